// SPDX-License-Identifier: BSD-3-Clause
/* Descriptors and deadlines. Errors are negative errno values. */
#pragma once

#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/stat.h>

#include "base/cleanup.h"

/* Microseconds on the monotonic clock. */
typedef int64_t usec_t;
#define SECOND ((usec_t)1000000)
#define NEVER INT64_MAX
usec_t clock_now(void);

/* Wait for poll(2) events; 0 or -ETIMEDOUT. */
int fd_wait(int fd, short events, usec_t deadline);
int fd_wait_many(struct pollfd *watch, size_t count, usec_t deadline);
int fd_write_all(int fd, const void *data, size_t length);

/* openat2(2), always close-on-exec. An empty path means dir itself. */
int fd_open(int dir, const char *path, int flags, uint64_t resolve);
int fd_copy(int fd);
/* List a directory without disturbing dir. */
DIR *fd_list(int dir);
/* The next name other than "." and "..", or NULL. */
const char *fd_list_next(DIR *list);
/* 0 or -ENOTEMPTY, unless it cannot be listed. */
int fd_check_empty(int dir);

/* A name for the very object that fd holds, for calls that take only paths. */
struct fd_name {
	char text[32];
};
struct fd_name fd_name(int fd);
/* Where fd's object is now, as a canonical path. */
int fd_path(int fd, char path[PATH_MAX]);
/* The same, given the name of its link in /proc. */
int fd_read_link(const char *name, char path[PATH_MAX]);

/* statx(2) from the kernel's caches alone, so it does not wait for a server. */
int fd_peek(int fd, struct statx *status);
/* The id of the mount that fd is on. Works even where the caller may not stat. */
int fd_mount_id(int fd);
/* Whether fd is on the mount that holds the root directory. */
bool fd_is_on_root_mount(int fd);
bool same_inode(const struct statx *a, const struct statx *b);

/* Close every descriptor from 3 up that is not in keep. */
void fd_close_others(const int *keep, size_t count);
int fd_for_process(pid_t pid);
