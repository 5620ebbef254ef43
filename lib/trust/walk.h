// SPDX-License-Identifier: BSD-3-Clause
/* Walking a path as root, for as long as only root could have arranged what lies on it. */
#pragma once

#include "base/fault.h"
#include "base/fd.h"
#include "trust/mounts.h"

/* What a walk, or any other step that touches the file system, came to. */
struct found {
	int fd; /* O_PATH */
	struct statx status;
	bool trusted;	    /* only root can change it, and every directory on the way */
	unsigned rights;    /* for steps that derive them */
	struct buffer data; /* what was read, or the part of the path that is left */
};

#define FOUND_NOTHING \
	{ \
		.fd = -1 \
	}
void found_clear(struct found *found);

/*
 * Walk an absolute path until it ends or reaches something that another user could change, unless
 * that is a sticky directory of root's and the next is root's alone again.
 * With cached_only, nothing waits for a disk or a server: the answer is -EAGAIN instead.
 */
int walk_trusted(struct mounts *mounts, const char *path, bool cached_only, struct found *found);

/* The same for a relative path, from a directory that such a walk found to be trusted. */
int walk_trusted_from(struct mounts *mounts, int start, const char *path, bool cached_only,
		      struct found *found);

/* Open a directory, so that automounts happen, or else whatever is there. Takes O_NOFOLLOW. */
int walk_open(int dir, const char *path, int flags, uint64_t resolve, bool cached_only);
int walk_stat(int fd, bool cached_only, struct statx *status);

/* Read all of a regular file of at most limit bytes, without waiting on a FIFO or device. */
int read_regular(const char *path, size_t limit, struct buffer *text);
/* Put the cause of read_regular's failure into words. */
int read_fault(struct fault *fault, int error, const char *path);
