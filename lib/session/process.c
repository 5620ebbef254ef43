// SPDX-License-Identifier: BSD-3-Clause
#include "session/process.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>

#include "base/fd.h"

#define FIELDS_FROM_STATE_TO_START 19

struct status_line {
	char text[1024];
};

static int read_start(pid_t pid, struct status_line *line, unsigned long long *ticks)
{
	snprintf(line->text, sizeof(line->text), "/proc/%d/stat", pid);
	AUTO_CLOSE int fd = or_errno(open(line->text, O_RDONLY | O_CLOEXEC));
	int length = fd < 0 ? fd : or_errno(read(fd, line->text, sizeof(line->text) - 1));

	if (length < 0)
		return length == -ENOENT ? -ESRCH : length;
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

static pid_t next_pid(DIR *proc)
{
	for (const char *name; proc && (name = fd_list_next(proc));)
		if (*name >= '1' && *name <= '9')
			return (pid_t)strtol(name, NULL, 10);
	return 0;
}

int process_open_namespace(unsigned long long inode)
{
	AUTO_CLOSEDIR DIR *proc = opendir("/proc");
	struct stat status;
	char path[32];

	for (pid_t pid; (pid = next_pid(proc));) {
		snprintf(path, sizeof(path), "/proc/%d/ns/mnt", pid);
		AUTO_CLOSE int fd = open(path, O_RDONLY | O_CLOEXEC);
		if (fd >= 0 && fstat(fd, &status) == 0 && status.st_ino == inode)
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

	for (pid_t pid; (pid = next_pid(proc));) {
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
