// SPDX-License-Identifier: BSD-3-Clause
/*
 * From a node to the object on the source, and the login's standing towards it. Every request
 * starts here and walks afresh, with the user's ids, so no right outlives its reason.
 */
#pragma once

#include "assignfs/volume.h"

struct place {
	int fd; /* O_PATH, or a copy of an open handle's */
	struct stat status;
	struct standing standing;
	struct assign_matrix matrix;
	bool has_matrix;
	bool in_submount;
	bool for_reading; /* set it to ask for an fd that can be read; it stays set if fd is one */
};

#define PLACE(name) AUTO(place_clear) struct place name = { .fd = -1 }

static inline void place_clear(struct place *place)
{
	fd_close(&place->fd);
}

static inline const struct assign_matrix *place_matrix(const struct place *place)
{
	return place->has_matrix ? &place->matrix : NULL;
}

static inline int permit(const struct place *place, enum operation operation)
{
	return decide(&place->standing, operation) ? 0 : -EACCES;
}

/* Whether a request is the user's or root's. The mount lets everybody in, for root's sake. */
bool place_is_welcome(fuse_req_t request);
/* Find a node by its name. -ESTALE if that now leads elsewhere, which has the kernel look again. */
int place_walk(const struct node *node, struct place *place);
/* The same for a request, which must be welcome and not come after logout. */
int place_find(fuse_req_t request, fuse_ino_t id, struct place *place);
/* The same, and then check an operation. */
int place_find_for(fuse_req_t request, fuse_ino_t id, enum operation operation,
		   struct place *place);
/* Find the object of a descriptor by the path that it has now. -ESTALE if it has none here. */
int place_follow(const struct volume *volume, int fd, struct place *place);
/* Set the standing of a place whose fd and status are set, from its present matrix. */
void place_decide(const struct volume *volume, const struct standing *above, bool created,
		  struct place *place);

/* An entry of a directory. One that the login may not stat is -EACCES. */
int place_enter(const struct volume *volume, const struct place *directory, const char *name,
		struct place *entry);
/* Note an entry that was just created and is open as entry->fd, and fill in its place. */
int place_adopt(const struct volume *volume, const struct place *directory, const char *name,
		struct place *entry);

/* Look at a new volume's source, and complete its root node. */
int place_set_root(struct volume *volume);
