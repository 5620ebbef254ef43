// SPDX-License-Identifier: BSD-3-Clause
/* The flags that a bind mount would inherit from its source, and a FUSE mount has to be given. */
#pragma once

#include <sys/vfs.h>

#include "trust/mounts.h"

struct inheritance {
	unsigned top; /* MOUNT_ATTR bits for the mount of the whole source */
	/* The mounts beneath it that have more limits than what they lie in, outer ones first. */
	struct submount {
		char *path;	 /* from the source */
		unsigned limits; /* its own and those above it */
	} * submounts;
	size_t count;
};

/* attributes are the assignment's own. */
int inheritance_find(struct mounts *mounts, int source, unsigned attributes,
		     struct inheritance *inheritance);
void inheritance_clear(struct inheritance *inheritance);
/* The limits of one mount that only a mount can enforce, as MOUNT_ATTR bits. */
unsigned inheritance_of_status(const struct statfs *status);
