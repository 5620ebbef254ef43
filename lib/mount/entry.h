// SPDX-License-Identifier: BSD-3-Clause
/* Making and undoing one assignment: its entry in the root directory, and its place. */
#pragma once

#include "mount/fuse.h"
#include "mount/root.h"

/* A mount point for it in dir. Removing one detaches what is on it in other namespaces too. */
int entry_add(int dir, const struct assignment *a);
int entry_remove(int dir, const struct assignment *a);
/* Detach what is on that mount point, and remove it. */
int entry_clear(int dir, const struct assignment *a);

/* A detached copy of its source, with these MOUNT_ATTR bits added. */
int entry_copy_source(const struct assignment *a, unsigned attributes);

/* The root directory must be unbindable for these two. For the second, a->fd is such a copy. */
int entry_make(const struct root *root, struct server *server, struct plan *plan,
	       struct assignment *a, struct fault *fault);
int entry_make_from_copy(const struct root *root, struct server *server, struct plan *plan,
			 struct assignment *a, struct fault *fault);
/* And for this it must not be. */
int entry_make_place(const struct root *root, const struct server *server, struct plan *plan,
		     struct assignment *a, struct fault *fault);
/* Its place, if it has one, stays covered. */
int entry_undo(const struct root *root, struct server *server, struct assignment *a);

/*
 * Whoever lets go of the last mount of a file server waits for that server, which may be down. An
 * extra reference keeps the unmounting from being the last. Returns one, or -1 if none is
 * needed.
 */
int entry_take_reference(const struct assignment *a);
/* Have a child that nobody waits for be the last to close it. */
void entry_drop_reference(int *reference);
/* Close its source, unless that is needed for such a reference. */
void entry_release_source(struct assignment *a);
