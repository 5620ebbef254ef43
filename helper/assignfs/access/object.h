// SPDX-License-Identifier: BSD-3-Clause
/*
 * From a node to the object on the source, and the login's access to it. Every request
 * starts here and walks afresh, with the user's ids, so no right outlives its reason.
 */
#pragma once

#include "assignfs/state/filesystem.h"

struct object {
	int fd; /* O_PATH, or a copy of an open handle's */
	struct stat status;
	struct access access;
	struct assign_matrix matrix;
	bool has_matrix;
	bool in_submount;
	bool triggers;	  /* set it to have an automount point mounted, if it is one */
	bool for_reading; /* set it to ask for an fd that can be read; it stays set if fd is one */
};

#define OBJECT(name) AUTO(object_clear) struct object name = { .fd = -1 }

static inline void object_clear(struct object *object)
{
	fd_close(&object->fd);
}

static inline const struct assign_matrix *object_matrix(const struct object *object)
{
	return object->has_matrix ? &object->matrix : NULL;
}

static inline int permit(const struct object *object, enum operation operation)
{
	return decide(&object->access, operation) ? 0 : -EACCES;
}

/* Whether a request is the user's or root's. The mount lets everybody in, for root's sake. */
bool object_is_welcome(fuse_req_t request);
/* Find a node by its name. -ESTALE if that now leads elsewhere, which has the kernel look again. */
int object_walk(const struct node *node, struct object *object);
/* The same for a request, which must be welcome and not come after logout. */
int object_find(fuse_req_t request, fuse_ino_t id, struct object *object);
/* The same, and then check an operation. */
int object_find_for(fuse_req_t request, fuse_ino_t id, enum operation operation,
		    struct object *object);
/* Find the object of a descriptor by the path that it has now. -ESTALE if it has none here. */
int object_follow(const struct filesystem *fs, int fd, struct object *object);
/* Set the access to an object whose fd and status are set, from its present matrix. */
void object_decide(const struct filesystem *fs, const struct access *above, bool created,
		   struct object *object);

/* An entry of a directory. One that the login may not stat is -EACCES. */
int object_enter(const struct filesystem *fs, const struct object *directory, const char *name,
		 struct object *entry);
/* Note an entry that was just created and is open as entry->fd, and fill in the rest. */
int object_adopt(const struct filesystem *fs, const struct object *directory, const char *name,
		 struct object *entry);

/* Look at a new mount's source, and complete its root node. */
int object_set_root(struct filesystem *fs);
