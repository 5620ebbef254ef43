// SPDX-License-Identifier: BSD-3-Clause
#include "trust/marks.h"

#include <string.h>

#include "base/ascii.h"

/* Users can forge these only in namespaces of their own, which root must not enter. */
const char *marks_login_of(const struct mount_entry *mount, const char *kind)
{
	return strcmp(mount->type, "tmpfs") == 0 ? string_after(mount->source, kind) : NULL;
}

const char *marks_login_of_root(const struct mount_entry *mount)
{
	/* The seat of an at= place is a part of the same tmpfs. */
	return strcmp(mount->root, "/") == 0 ? marks_login_of(mount, SOURCE_OF_ROOT) : NULL;
}

const char *marks_login_of_cover(const struct mount_entry *mount)
{
	return marks_login_of(mount, SOURCE_OF_COVER);
}

const struct mount_entry *marks_current_root(const struct mounts *mounts)
{
	for (size_t i = mounts->count; i--;)
		if (marks_login_of_root(&mounts->entries[i]))
			return &mounts->entries[i];
	return NULL;
}

const char *marks_find_owner(const struct mounts *mounts, const struct mount_entry *mount,
			     const char **entry)
{
	/* Bounded, as a table that changed while it was read can have a loop. */
	for (size_t steps = 0; steps < mounts->count; steps++) {
		const struct mount_entry *parent = mounts_parent(mounts, mount);

		if (!parent || marks_login_of_root(mount))
			return NULL;
		const char *login = marks_login_of(parent, SOURCE_OF_ROOT);
		if (login) {
			/* It is on an entry of the root directory, or on a seat, which is one too.
			 */
			const char *path =
				marks_login_of_root(parent) ? mount->point : parent->root;
			const char *slash = strrchr(path, '/');

			*entry = slash ? slash + 1 : path;
			return login;
		}
		mount = parent;
	}
	return NULL;
}
