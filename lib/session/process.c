// SPDX-License-Identifier: BSD-3-Clause
#include "session/process.h"

#include <fcntl.h>
#include <linux/nsfs.h>
#include <search.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/pidfd.h>

#include "base/buffer.h"
#include "base/fd.h"

#define FIELDS_FROM_STATE_TO_START 19

struct status_line {
	char text[1024];
};

static int read_start(pid_t pid, struct status_line *line, unsigned long long *ticks)
{
	snprintf(line->text, sizeof(line->text), "/proc/%d/stat", pid);
	AUTO_CLOSE int fd = or_errno(open(line->text, O_RDONLY | O_CLOEXEC));
	if (fd < 0)
		return fd == -ENOENT ? -ESRCH : fd;
	int length = or_errno(read(fd, line->text, sizeof(line->text) - 1));
	if (length < 0)
		return length;
	line->text[length] = '\0';
	/* The command's name may hold anything, but comes before the last parenthesis. */
	const char *field = strrchr(line->text, ')');
	if (!field || strlen(field) < 3 || field[2] == 'Z' || field[2] == 'X')
		return -ESRCH;
	for (int i = 0; field && i <= FIELDS_FROM_STATE_TO_START; i++)
		field = strchr(field + 1, ' ');
	*ticks = field ? strtoull(field, NULL, 10) : 0;
	return 0;
}

int process_started(pid_t pid, unsigned long long *ticks)
{
	struct status_line line;

	return read_start(pid, &line, ticks);
}

/* A user's process could take the name. */
static bool is_roots_program(pid_t pid, const char *name)
{
	unsigned long long started;
	struct status_line line;
	struct stat status;
	char text[64];

	snprintf(text, sizeof(text), "/proc/%d", pid);
	if (stat(text, &status) < 0 || status.st_uid != 0 || read_start(pid, &line, &started) < 0)
		return false;
	snprintf(text, sizeof(text), " (%s) ", name);
	return strstr(line.text, text);
}

/* Or 0. It follows the command's name and a letter for the state. */
static pid_t parent_of(pid_t pid)
{
	unsigned long long started;
	struct status_line line;

	if (read_start(pid, &line, &started) < 0)
		return 0;
	return (pid_t)strtol(strrchr(line.text, ')') + strlen(") S"), NULL, 10);
}

bool process_is_helper(pid_t pid)
{
	return is_roots_program(pid, "assign-keeper") || is_roots_program(pid, "assign-monitor") ||
	       is_roots_program(parent_of(pid), "assign-monitor");
}

pid_t process_next(DIR *proc)
{
	for (const char *name; proc && (name = fd_list_next(proc));)
		if (*name >= '1' && *name <= '9')
			return (pid_t)strtol(name, NULL, 10);
	return 0;
}

bool process_trusts_namespace(int namespace)
{
	AUTO_CLOSE int owner = ioctl(namespace, NS_GET_USERNS);
	struct stat theirs, ours;

	if (owner < 0)
		return false;
	if (fstat(owner, &theirs) < 0)
		return false;
	if (stat("/proc/thread-self/ns/user", &ours) < 0)
		return false;
	return theirs.st_ino == ours.st_ino;
}

int process_open_namespace(unsigned long long inode)
{
	AUTO_CLOSEDIR DIR *proc = opendir("/proc");
	struct stat status;
	char path[32];

	for (pid_t pid; (pid = process_next(proc));) {
		snprintf(path, sizeof(path), "/proc/%d/ns/mnt", pid);
		AUTO_CLOSE int fd = open(path, O_RDONLY | O_CLOEXEC);
		if (fd >= 0 && fstat(fd, &status) == 0 && status.st_ino == inode &&
		    process_trusts_namespace(fd))
			return fd_take(&fd);
	}
	return -ESRCH;
}

int process_open_younger(uid_t uid, unsigned long long ticks)
{
	AUTO_CLOSEDIR DIR *proc = opendir("/proc");
	unsigned long long started;
	struct status_line line;
	struct stat status;

	for (pid_t pid; (pid = process_next(proc));) {
		snprintf(line.text, sizeof(line.text), "/proc/%d", pid);
		if (stat(line.text, &status) < 0 || status.st_uid != uid)
			continue;
		AUTO_CLOSE int process = fd_for_process(pid);
		if (process >= 0 && read_start(pid, &line, &started) == 0 && started >= ticks &&
		    !strstr(line.text, " (assign-keeper) "))
			return fd_take(&process);
	}
	return -ESRCH;
}

/* What decides a process's mount table, as a new string. Empty if it has ended. */
static char *name_mount_table(pid_t pid)
{
	char path[32], namespace[64] = "", root[PATH_MAX] = "";

	snprintf(path, sizeof(path), "/proc/%d/ns/mnt", pid);
	if (readlink(path, namespace, sizeof(namespace) - 1) < 0)
		return strdup("");
	snprintf(path, sizeof(path), "/proc/%d/root", pid);
	if (readlink(path, root, sizeof(root) - 1) < 0)
		return strdup("");
	return string_printf("%s%s", namespace, root);
}

static int compare_strings(const void *a, const void *b)
{
	return strcmp(a, b);
}

static void tree_free(void **tree)
{
	tdestroy(*tree, free);
}

int process_each_mount_table(int (*visit)(void *context, pid_t pid), void *context)
{
	AUTO_CLOSEDIR DIR *proc = opendir("/proc");
	AUTO(tree_free) void *seen = NULL;

	for (pid_t pid; (pid = process_next(proc));) {
		AUTO_FREE char *name = name_mount_table(pid);

		if (!name)
			return -ENOMEM;
		if (!*name || tfind(name, &seen, compare_strings))
			continue;
		if (!tsearch(name, &seen, compare_strings))
			return -ENOMEM;
		name = NULL;
		int r = visit(context, pid);
		if (r < 0)
			return r;
	}
	return 0;
}

static bool was_started_as(pid_t pid, const char *program, const char *argument)
{
	char path[32], text[PATH_MAX] = "";
	struct stat status;

	/*
	 * Reading this file can hang on memory that a user has mapped from FUSE. Our helpers are
	 * undumpable, which makes theirs root's, so no other is read.
	 */
	snprintf(path, sizeof(path), "/proc/%d/cmdline", pid);
	if (stat(path, &status) < 0 || status.st_uid != 0)
		return false;
	AUTO_CLOSE int fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return false;
	if (read(fd, text, sizeof(text) - 2) < 0)
		return false;
	return strcmp(text, program) == 0 && strcmp(text + strlen(text) + 1, argument) == 0;
}

void process_signal(const char *program, const char *argument, int number)
{
	AUTO_CLOSEDIR DIR *proc = opendir("/proc");
	const char *name = strrchr(program, '/') + 1;
	unsigned long long started;
	struct status_line line;

	for (pid_t pid; (pid = process_next(proc));) {
		AUTO_CLOSE int process = fd_for_process(pid);

		if (process < 0)
			continue;
		if (read_start(pid, &line, &started) < 0)
			continue;
		if (strstr(line.text, name) && was_started_as(pid, program, argument))
			pidfd_send_signal(process, number, NULL, 0);
	}
}
