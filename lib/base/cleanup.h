// SPDX-License-Identifier: BSD-3-Clause
/* Scope-bound ownership, so that an error path is just a return. */
#pragma once

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#define AUTO(release) __attribute__((cleanup(release), unused))
#define AUTO_FREE AUTO(free_pointer)
#define AUTO_CLOSE AUTO(fd_close)
#define AUTO_CLOSEDIR AUTO(dir_close)
#define PRINTF(string, first) __attribute__((format(printf, string, first)))
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* Move a pointer out of its owner. */
#define TAKE(pointer) \
	__extension__({ \
		__typeof__(pointer) taken_ = (pointer); \
		(pointer) = NULL; \
		taken_; \
	})

static inline void free_pointer(void *pointer)
{
	free(*(void **)pointer);
}

static inline void fd_close(int *fd)
{
	int saved = errno;

	if (*fd >= 0)
		close(*fd);
	*fd = -1;
	errno = saved;
}

static inline void dir_close(DIR **dir)
{
	if (*dir)
		closedir(*dir);
}

static inline int fd_take(int *fd)
{
	int taken = *fd;

	*fd = -1;
	return taken;
}

static inline void fd_replace(int *fd, int other)
{
	fd_close(fd);
	*fd = other;
}

/* Turn a system call's result into a value or a negative errno. */
static inline int or_errno(long result)
{
	if (result >= 0)
		return (int)result;
	return errno > 0 ? -errno : -EIO;
}
