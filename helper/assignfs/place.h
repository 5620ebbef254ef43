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

/* Find a node by its name. -ESTALE if that now leads elsewhere, which has the kernel look again. */
int place_find(fuse_req_t request, fuse_ino_t id, struct place *place);
/* The same, and then check an operation. */
int place_find_for(fuse_req_t request, fuse_ino_t id, enum operation operation,
		   struct place *place);
/* Like place_find, but a file that is open is still found once deleted, or after logout. */
int place_find_even_open(fuse_req_t request, fuse_ino_t id, struct place *place);
/* Find a node through a handle that is open on it, with the standing that it had then. */
int place_from_handle(fuse_req_t request, fuse_ino_t id, struct place *place);

/* An entry of a directory. One that the login may not stat is -EACCES. */
int place_enter(const struct volume *volume, const struct place *directory, const char *name,
		struct place *entry);
/* Note an entry that was just created, and fill in its place. entry->fd may be set already. */
int place_adopt(const struct volume *volume, const struct place *directory, const char *name,
		struct place *entry);

/* Refuse procfs, where "self" would be this server. */
int place_check_file_system(int fd);
