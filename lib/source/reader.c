// SPDX-License-Identifier: BSD-3-Clause
#include "source/reader.h"

#include <fcntl.h>
#include <string.h>

#include "base/path.h"
#include "trust/child.h"

/* How much of a user's waiting for NSS is not counted. They could stop the reader in it. */
#define NSS_ALLOWANCE (60 * SECOND)
#define BETWEEN_SIGNS_OF_LIFE (2 * SECOND)

enum { MESSAGE_LINE, MESSAGE_DONE, MESSAGE_NSS_BEGINS, MESSAGE_NSS_ENDS };

int reader_read_file(struct script *script, const char *path, struct buffer *text)
{
	return read_regular(path, script->left.bytes, text);
}

void reader_resolve(struct line *line, const struct identity *user, const char *here)
{
	struct fault fault;

	if (line->kind != LINE_MAKE || line->start == FROM_NAME)
		return;
	if (line->start == FROM_HERE && !here)
		line->start = FROM_HOME;
	AUTO_FREE char *path = path_join(line->start == FROM_ROOT ? "" :
					 line->start == FROM_HOME ? user->home :
								    here,
					 line->path);
	int fd = path ? walk_open(AT_FDCWD, path, line->flags & LINE_CREATE ? O_NOFOLLOW : 0, 0,
				  false) :
			-ENOMEM;

	if (fd < 0 && fd != -ENOENT && fd != -ENOTDIR) {
		fault_system(&fault, fd, "cannot open %s", path ? path : line->path);
		line_set_fault(line, &fault);
		return;
	}
	line->fd = fd < 0 ? -1 : fd;
	if (line->start == FROM_HERE) {
		free(line->path);
		line->path = TAKE(path);
		line->start = FROM_ROOT;
	}
}

static int send_line(struct script *script, struct line *line)
{
	reader_resolve(line, &script->facts->user, NULL);
	return wire_send(*(int *)script->context, MESSAGE_LINE, line_codec, line, NEVER);
}

static void tell_of_nss(void *socket, bool begins)
{
	if (wire_send(*(int *)socket, begins ? MESSAGE_NSS_BEGINS : MESSAGE_NSS_ENDS, NULL, NULL,
		      NEVER) < 0)
		_exit(EXIT_FAILURE);
}

static _Noreturn void read_as_user(struct facts *facts, const struct guard *guard,
				   struct gathered *gathered, int socket)
{
	struct script script = { .facts = facts,
				 .left = gathered->left,
				 .read = reader_read_file,
				 .emit = send_line,
				 .context = &socket };

	facts->user.clock = (struct nss_clock){ .tell = tell_of_nss, .context = &socket };
	if (guard_drop(guard) < 0 || chdir("/") < 0)
		_exit(EXIT_FAILURE);
	for (size_t i = 0; i < gathered->count && !script.error; i++) {
		struct line *include = &gathered->lines[i];

		if (include->kind == LINE_INCLUDE)
			script_run_file(&script, include, include->flags & LINE_OPTIONAL);
	}
	_exit((script.error && script.error != -E2BIG) ||
	      wire_send(socket, MESSAGE_DONE, NULL, NULL, NEVER) < 0);
}

struct reception {
	int socket;
	struct nss_clock *clock; /* the login's */
	usec_t allowance;
};

/* The user can stop the reader. The caller must hear from us meanwhile, or it would undo all. */
static int wait_for_nss(struct reception *reception)
{
	struct nss_clock *clock = reception->clock;
	usec_t began = clock_now(), deadline = began + reception->allowance;

	while (clock_now() < deadline) {
		if (clock->tell)
			clock->tell(clock->context, true);
		int waited =
			fd_wait(reception->socket, POLLIN, clock_now() + BETWEEN_SIGNS_OF_LIFE);
		if (waited != -ETIMEDOUT)
			break;
	}
	int r = wire_expect(reception->socket, MESSAGE_NSS_ENDS, NULL, NULL, clock_now() + SECOND);
	usec_t spent = clock_now() - began;

	clock->spent += spent;
	reception->allowance -= spent;
	return reception->allowance < 0 ? -ETIMEDOUT : r;
}

static int receive_lines(struct reception *reception, const struct guard *guard, size_t most,
			 void (*take)(void *, struct line *), void *context)
{
	for (size_t count = 0; count <= most;) {
		AUTO(wire_clear) struct wire wire = { 0 };
		AUTO(line_clear) struct line line = LINE_EMPTY;
		usec_t deadline = guard_deadline(guard);

		if (clock_now() >= deadline)
			return -ETIMEDOUT;
		int type = wire_receive(reception->socket, &wire, WIRE_LIMIT_USER, deadline);
		if (type != MESSAGE_LINE && type != MESSAGE_NSS_BEGINS)
			return type < 0 ? type : 0;
		int r = type == MESSAGE_LINE ? wire_decode(&wire, line_codec, &line) :
					       wait_for_nss(reception);
		if (r < 0)
			return r;
		if (type == MESSAGE_LINE) {
			take(context, &line);
			count++;
		}
	}
	return -E2BIG;
}

void reader_run(struct facts *facts, struct guard *guard, struct gathered *gathered,
		void (*take)(void *context, struct line *line), void *context)
{
	AUTO(child_stop) struct child child = CHILD_NONE;
	const struct line *first = gathered_first_users(gathered);
	struct fault fault;
	int nothing = -1;

	if (!first)
		return;
	int r = child_start(&child, &nothing, 0);
	if (r == 0)
		read_as_user(facts, guard, gathered, child.socket);
	struct reception reception = { child.socket, &facts->user.clock, NSS_ALLOWANCE };
	if (r > 0)
		r = receive_lines(&reception, guard, 2 * gathered->left.lines + gathered->count + 1,
				  take, context);
	if (r == 0)
		return;

	AUTO(line_clear) struct line line = { .file = strdup(first->path), .fd = -1 };
	fault_system(&fault, r, "the rest was not read");
	line_set_fault(&line, &fault);
	take(context, &line);
}
