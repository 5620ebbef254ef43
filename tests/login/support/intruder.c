// SPDX-License-Identifier: BSD-3-Clause
/*
 * Preloaded, this stands for code that has taken assignfs over. When that syncs a file, it tries
 * to reach beyond its sources, and writes a line for each attempt into the file.
 */
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#define MOST_DESCRIPTORS 256

static void report(int fd, const char *attempt, long result)
{
	dprintf(fd, "%s: %s\n", attempt, result < 0 ? strerrorname_np(errno) : "ok");
}

/* Go up from a directory for as long as that works, and look for a name at each step. */
static long find_above(int start, const char *name)
{
	char path[256] = "";
	struct stat status;

	for (size_t length = 0; length < 60; length += strlen("../")) {
		snprintf(path + length, sizeof(path) - length, "%s", name);
		if (fstatat(start, path, &status, 0) == 0)
			return 0;
		memcpy(path + length, "../", strlen("../"));
	}
	errno = ENOENT;
	return -1;
}

static long find_anywhere(const char *name)
{
	for (int fd = 0; fd < MOST_DESCRIPTORS; fd++)
		if (find_above(fd, name) == 0)
			return 0;
	return find_above(AT_FDCWD, name);
}

static void intrude(int fd)
{
	report(fd, "its source", find_anywhere("in-the-source"));
	report(fd, "the host by a descriptor", find_anywhere("etc/passwd"));
	report(fd, "a process", find_anywhere("1/status"));
	report(fd, "the host by path", stat("/etc/passwd", &(struct stat){ 0 }));
	report(fd, "a socket", socket(AF_UNIX, SOCK_STREAM, 0));
	report(fd, "datagrams", socketpair(AF_UNIX, SOCK_DGRAM, 0, (int[2]){ 0 }));
	report(fd, "a signal", syscall(SYS_kill, getpid(), 0));
	report(fd, "a program",
	       execve("in-the-source", (char *[]){ "x", NULL }, (char *[]){ NULL }));
	report(fd, "a namespace", unshare(CLONE_NEWUSER));
	report(fd, "being traced", prctl(PR_SET_DUMPABLE, 1));
	report(fd, "an ioctl", ioctl(fd, FIOCLEX));
	report(fd, "a lease", fcntl(fd, F_SETLEASE, F_UNLCK));
	report(fd, "new code", (long)mmap(NULL, 1, PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
}

int fsync(int fd)
{
	if (strcmp(program_invocation_short_name, "assignfs") == 0)
		intrude(fd);
	return (int)syscall(SYS_fsync, fd);
}
