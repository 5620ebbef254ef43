// SPDX-License-Identifier: BSD-3-Clause
/* An open file or directory. What it may do was decided when it was opened. */
#pragma once

#include "assignfs/place.h"
#include "base/array.h"

struct handle {
	int fd;
	struct node *node;
	struct standing standing;
	bool readable, writable, flocked;
	/* A directory is listed from its source, or from the names that this login created. */
	DIR *stream;		/* owns fd */
	struct dirent *pending; /* read from the stream, but not yet given to the kernel */
	off_t offset;
	struct strings names;
	struct handle *next;
};

static inline struct handle *handle_of(const struct fuse_file_info *info)
{
	return (struct handle *)(uintptr_t)info->fh;
}

/* Make a handle for *fd, which it takes, and put it into info. */
int handle_open(fuse_req_t request, struct node *node, const struct place *place, int *fd,
		struct fuse_file_info *info);
/* The request must not have been answered yet; it is NULL if the answer did not arrive. */
void handle_close(struct volume *volume, fuse_req_t request, struct handle *handle);
/* Free a list of handles that the kernel will never release. */
void handle_free(struct handle *first);
