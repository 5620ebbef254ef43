// SPDX-License-Identifier: BSD-3-Clause
#include "session/state.h"

#include <fcntl.h>
#include <linux/openat2.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/xattr.h>
#include <syslog.h>

#include "base/ascii.h"
#include "base/text.h"

/* A symlink, since a short one is written in one step and needs no room on a full /run. */
#define RECORD "record"
#define RECORD_VERSION 1
#define RELOAD_XATTR "trusted.assign.reloaded"
#define CLEAN_XATTR "trusted.assign.clean"

int state_random_name(char *text, size_t size)
{
	int r = or_errno(getrandom(text, size, GRND_INSECURE));

	for (size_t i = 0; i < size; i++)
		text[i] = "0123456789abcdef"[text[i] & 15];
	text[size - 1] = '\0';
	return r < 0 ? r : 0;
}

static int open_runtime_directory(void)
{
	struct stat status;

	if (mkdir(RUNTIME_DIRECTORY, 0711) < 0 && errno != EEXIST)
		return -errno;
	AUTO_CLOSE int dir =
		fd_open(AT_FDCWD, RUNTIME_DIRECTORY, O_RDONLY | O_DIRECTORY | O_NOFOLLOW, 0);
	if (dir < 0)
		return dir;
	if (fstat(dir, &status) < 0)
		return -errno;
	if (status.st_uid != 0)
		return -EPERM;
	/* A user who could read it could take the locks on it, and learn other logins' ids. */
	if ((status.st_mode & 07777) != 0711 && fchmod(dir, 0711) < 0)
		return -errno;
	return fd_take(&dir);
}

int state_note_reload(void)
{
	AUTO_CLOSE int top = open_runtime_directory();
	usec_t now = clock_now();

	if (top < 0)
		return top;
	return or_errno(fsetxattr(top, RELOAD_XATTR, &now, sizeof(now), 0));
}

bool state_reloaded_since(usec_t time)
{
	usec_t last = 0;

	return lgetxattr(RUNTIME_DIRECTORY, RELOAD_XATTR, &last, sizeof(last)) == sizeof(last) &&
	       last >= time;
}

int state_note_clean(const char *name)
{
	AUTO_CLOSE int top = open_runtime_directory();

	if (top < 0)
		return top;
	return or_errno(fsetxattr(top, CLEAN_XATTR, name, strlen(name), 0));
}

bool state_is_clean(const char *name)
{
	char noted[128] = "";

	return lgetxattr(RUNTIME_DIRECTORY, CLEAN_XATTR, noted, sizeof(noted) - 1) > 0 &&
	       strcmp(noted, name) == 0;
}

void record_format(const struct record *record, char text[RECORD_TEXT_SIZE])
{
	snprintf(text, RECORD_TEXT_SIZE, "%d %d %llu %llu %lld %d\n%s\n%s", RECORD_VERSION,
		 record->pid, record->started, record->namespace, (long long)record->opened,
		 record->keep, record->user, record->service);
}

int record_parse(char *text, struct record *record)
{
	unsigned long long numbers[6];
	char *next = text;

	for (size_t i = 0; i < COUNT(numbers); i++)
		numbers[i] = strtoull(next, &next, 10);
	if (numbers[0] != RECORD_VERSION || *next++ != '\n' || !strchr(next, '\n'))
		return -EBADMSG;
	*record = (struct record){ .pid = (pid_t)numbers[1],
				   .started = numbers[2],
				   .namespace = numbers[3],
				   .opened = (time_t)numbers[4],
				   .keep = numbers[5] };
	snprintf(record->user, sizeof(record->user), "%.255s", strsep(&next, "\n"));
	snprintf(record->service, sizeof(record->service), "%.255s", next);
	return 0;
}

void record_log_end(const struct record *record, const char *id, const char *how)
{
	char escaped[ESCAPED_SIZE(sizeof(struct fault))];
	struct fault message;

	fault_set(&message, 0, "logout %s of %s through %s: %s", id, record->user, record->service,
		  how);
	text_escape(message.text, strlen(message.text), escaped);
	syslog(LOG_AUTHPRIV | LOG_INFO, "%s", escaped);
}

static int fill_directory(int top, struct state *state, const char *record)
{
	state->dir = fd_open(top, state->id, O_RDONLY | O_DIRECTORY | O_NOFOLLOW, 0);
	if (state->dir < 0)
		return state->dir;
	if (flock(state->dir, LOCK_EX | LOCK_NB) < 0)
		return -errno;
	return or_errno(symlinkat(record, state->dir, RECORD));
}

static int try_create(int top, struct state *state, const char *record)
{
	int r = state_random_name(state->id, sizeof(state->id));

	if (r < 0)
		return r;
	if (mkdirat(top, state->id, 0711) < 0)
		return -errno;
	r = fill_directory(top, state, record);
	if (r < 0) {
		unlinkat(top, state->id, AT_REMOVEDIR);
		fd_close(&state->dir);
	}
	return r;
}

int state_create(struct state *state, const struct record *record)
{
	AUTO_CLOSE int top = open_runtime_directory();
	char text[RECORD_TEXT_SIZE];
	int r = -EAGAIN;

	if (top < 0)
		return top;
	record_format(record, text);
	/* ENOENT, EAGAIN: a clean-up took the directory for a dead one before it was locked. */
	for (int tries = 0; tries < 16; tries++) {
		r = try_create(top, state, text);
		if (r != -ENOENT && r != -EAGAIN && r != -EEXIST)
			break;
	}
	return r;
}

/* Renamed only now, since /proc/net/unix shows everybody the name that a socket was bound to. */
static int hide_socket(const struct state *state, const char *name, const char *token)
{
	char secret[64];

	snprintf(secret, sizeof(secret), "%s%s", name, token);
	if (renameat(state->dir, name, state->dir, secret) < 0)
		return -errno;
	return or_errno(fchmodat(state->dir, secret, 0666, 0));
}

int state_listen(const struct state *state, const char *name, const char *token, uid_t uid)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	AUTO_CLOSE int fd =
		or_errno(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
	int r;

	if (fd < 0)
		return fd;
	snprintf(address.sun_path, sizeof(address.sun_path), RUNTIME_DIRECTORY "/%s/%s", state->id,
		 name);
	/* Before the bind, so that nobody else can connect even for a moment. */
	if (fchmod(fd, 0600) < 0)
		return -errno;
	if (bind(fd, (const struct sockaddr *)&address, sizeof(address)) < 0)
		return -errno;
	if (listen(fd, 128) < 0)
		return -errno;
	if (uid == (uid_t)-1)
		r = hide_socket(state, name, token);
	else
		r = or_errno(fchownat(state->dir, name, uid, (gid_t)-1, AT_SYMLINK_NOFOLLOW));
	return r < 0 ? r : fd_take(&fd);
}

int state_open(struct state *state, const char *id)
{
	char path[sizeof(RUNTIME_DIRECTORY) + SESSION_ID_SIZE];

	if (strlen(id) != SESSION_ID_SIZE - 1 || id[strspn(id, "0123456789abcdef")])
		return -ENOENT;
	memcpy(state->id, id, SESSION_ID_SIZE);
	snprintf(path, sizeof(path), RUNTIME_DIRECTORY "/%s", state->id);
	state->dir = fd_open(AT_FDCWD, path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW, 0);
	return state->dir < 0 ? state->dir : 0;
}

int state_read_record(const struct state *state, struct record *record)
{
	char text[RECORD_TEXT_SIZE] = "";

	if (readlinkat(state->dir, RECORD, text, sizeof(text) - 1) < 0)
		return -errno;
	return record_parse(text, record);
}

int state_find_token(const struct state *state, char token[SESSION_TOKEN_SIZE])
{
	AUTO_CLOSEDIR DIR *list = fd_list(state->dir);

	for (const char *name; list && (name = fd_list_next(list));) {
		const char *rest = string_after(name, SESSION_END);

		if (rest && strlen(rest) == SESSION_TOKEN_SIZE - 1) {
			memcpy(token, rest, SESSION_TOKEN_SIZE);
			return 0;
		}
	}
	return list ? -ENOENT : -errno;
}

static void empty_directory(int dir, unsigned depth)
{
	AUTO_CLOSEDIR DIR *list = fd_list(dir);

	for (const char *name; list && (name = fd_list_next(list));) {
		if (unlinkat(dir, name, 0) == 0 || errno != EISDIR || !depth)
			continue;
		AUTO_CLOSE int below = fd_open(dir, name, O_PATH | O_DIRECTORY,
					       RESOLVE_NO_SYMLINKS | RESOLVE_NO_XDEV);
		if (below >= 0)
			empty_directory(below, depth - 1);
		unlinkat(dir, name, AT_REMOVEDIR);
	}
}

void state_remove(const struct state *state)
{
	char path[sizeof(RUNTIME_DIRECTORY) + SESSION_ID_SIZE];

	if (state->dir < 0)
		return;
	empty_directory(state->dir, 1);
	snprintf(path, sizeof(path), RUNTIME_DIRECTORY "/%s", state->id);
	rmdir(path);
}

void state_close(struct state *state)
{
	fd_close(&state->dir);
}
