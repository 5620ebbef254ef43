// SPDX-License-Identifier: BSD-3-Clause
#include "base/fd.h"

#include <fcntl.h>
#include <linux/openat2.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>

usec_t clock_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * SECOND + now.tv_nsec / 1000;
}

int fd_wait(int fd, short events, usec_t deadline)
{
	return fd_wait_many(&(struct pollfd){ .fd = fd, .events = events }, 1, deadline);
}

int fd_wait_many(struct pollfd *watch, size_t count, usec_t deadline)
{
	for (;;) {
		usec_t left = (deadline - clock_now()) / 1000 + 1;
		int r = poll(watch, count, left < 0 ? 0 : left > INT_MAX ? -1 : (int)left);

		if (r >= 0)
			return r ? 0 : -ETIMEDOUT;
		if (errno != EINTR)
			return -errno;
	}
}

int fd_write_all(int fd, const void *data, size_t length)
{
	for (const char *next = data; length;) {
		ssize_t done = TEMP_FAILURE_RETRY(write(fd, next, length));

		if (done < 0)
			return -errno;
		next += done;
		length -= (size_t)done;
	}
	return 0;
}

int fd_open(int dir, const char *path, int flags, uint64_t resolve)
{
	struct open_how how = { .flags = (unsigned)flags | O_CLOEXEC, .resolve = resolve };

	if (!*path && flags & O_PATH)
		return fd_copy(dir);
	return or_errno(syscall(SYS_openat2, dir, *path ? path : ".", &how, sizeof(how)));
}

int fd_copy(int fd)
{
	return or_errno(fcntl(fd, F_DUPFD_CLOEXEC, 3));
}

DIR *fd_list(int dir)
{
	AUTO_CLOSE int fd = openat(dir, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	DIR *list = fd < 0 ? NULL : fdopendir(fd);

	if (list)
		fd_take(&fd);
	return list;
}

const char *fd_list_next(DIR *list)
{
	for (const struct dirent *entry; (entry = readdir(list));)
		if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
			return entry->d_name;
	return NULL;
}

int fd_check_empty(int dir)
{
	AUTO_CLOSEDIR DIR *list = fd_list(dir);

	if (!list)
		return -errno;
	return fd_list_next(list) ? -ENOTEMPTY : 0;
}

struct fd_name fd_name(int fd)
{
	struct fd_name name;

	snprintf(name.text, sizeof(name.text), "/proc/self/fd/%d", fd);
	return name;
}

int fd_path(int fd, char path[PATH_MAX])
{
	return fd_read_link(fd_name(fd).text, path);
}

int fd_read_link(const char *name, char path[PATH_MAX])
{
	int length = or_errno(readlink(name, path, PATH_MAX));

	if (length < 0)
		return length;
	if (length == PATH_MAX)
		return -ENAMETOOLONG;
	path[length] = '\0';
	return path[0] == '/' ? 0 : -ENOENT;
}

int fd_peek(int fd, struct statx *status)
{
	return or_errno(statx(fd, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC,
			      STATX_BASIC_STATS | STATX_BTIME | STATX_MNT_ID, status));
}

int fd_mount_id(int fd)
{
	struct statx status;

	/* FUSE answers a stranger, even root, only if nothing is asked for. */
	if (statx(fd, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC, 0, &status) < 0)
		return -errno;
	return status.stx_mask & STATX_MNT_ID ? (int)status.stx_mnt_id : -ENOSYS;
}

bool fd_is_on_root_mount(int fd)
{
	struct statx root;

	return statx(AT_FDCWD, "/", AT_STATX_DONT_SYNC, STATX_MNT_ID, &root) == 0 &&
	       fd_mount_id(fd) == (int)root.stx_mnt_id;
}

bool same_inode(const struct statx *a, const struct statx *b)
{
	return a->stx_ino == b->stx_ino && a->stx_dev_major == b->stx_dev_major &&
	       a->stx_dev_minor == b->stx_dev_minor;
}

static void close_between(unsigned first, unsigned last)
{
	if (first > last || close_range(first, last, 0) == 0)
		return;
	for (long fd = first, limit = sysconf(_SC_OPEN_MAX); fd <= last && fd < limit; fd++)
		close((int)fd);
}

void fd_close_others(const int *keep, size_t count)
{
	for (int first = 3;;) {
		int next = INT_MAX;

		for (size_t i = 0; i < count; i++)
			if (keep[i] >= first && keep[i] < next)
				next = keep[i];
		close_between((unsigned)first, (unsigned)next - 1);
		if (next == INT_MAX)
			return;
		first = next + 1;
	}
}

int fd_for_process(pid_t pid)
{
	return or_errno(syscall(SYS_pidfd_open, pid, 0));
}
