// SPDX-License-Identifier: BSD-3-Clause
/* The directory that holds a login's assignments. */
#pragma once

#include <sys/types.h>

#include "base/fault.h"
#include "trust/mounts.h"

/* Descriptors of the mounts that root.c describes. */
struct root {
	int anchor_copy, hidden_mount, top;
	int hidden; /* the directory in hidden_mount that has the copies */
};

#define ROOT_NONE \
	{ \
		-1, -1, -1, -1 \
	}

/* The lowest of those that are this login's alone. */
static inline int root_lowest(const struct root *root)
{
	return root->hidden_mount >= 0 ? root->hidden_mount : root->top;
}

/*
 * Mount a fresh one at path, which no other namespace will see. The process must be in the login's
 * own namespace. -ENOTEMPTY and -EBADFD mean that path is not fit for it.
 */
int root_mount(struct mounts *mounts, const char *path, const char *id, uid_t uid, bool with_hidden,
	       struct root *root);
/*
 * While it is unbindable, an assignment of a directory above it does not take in copies of the
 * others. It cannot stay so: user namespaces could no longer bind / recursively.
 */
int root_set_unbindable(const struct root *root, bool unbindable, struct fault *fault);
void root_clear(struct root *root);
/* Make one as the entry name of dir, for a login without a namespace. */
int root_make(int dir, const char *name, uid_t uid);
/* Whether this process could mount one. Changes nothing. */
int root_probe(void);
/* Whether path is fit for one, with root_mount's errors. Changes nothing. */
int root_check(struct mounts *mounts, const char *path);
