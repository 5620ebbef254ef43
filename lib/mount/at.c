// SPDX-License-Identifier: BSD-3-Clause
/*
 * An empty, read-only cover goes beneath each one. Logout takes away the assignment alone, so that
 * what the place holds is never uncovered; and a nested login finds the place by its cover.
 */
#include "mount/at.h"

#include <fcntl.h>
#include <linux/openat2.h>

#include "mount/calls.h"

/* No assignment's entry starts with a dot. */
#define WORKBENCH ".cover"

static int make_holder_slave(struct mounts *mounts, int place)
{
	const struct mount_entry *entry;
	int r = mounts_find_under(mounts, place, &entry);

	if (r < 0)
		return r;
	AUTO_CLOSE int holder = fd_open(AT_FDCWD, entry->point, O_PATH, RESOLVE_NO_SYMLINKS);
	if (holder < 0)
		return holder;
	return fd_mount_id(holder) == entry->id ? mount_propagate(holder, MS_SLAVE) : -ESTALE;
}

static int copy_empty_object(int bench, bool directory)
{
	if ((directory ? mkdirat(bench, "empty", 0555) :
			 mknodat(bench, "empty", S_IFREG | 0444, 0)) < 0)
		return -errno;
	AUTO_CLOSE int object = fd_open(bench, "empty", O_PATH, 0);
	return object < 0 ? object : mount_copy(object, MOUNT_ATTR_RDONLY);
}

/* The kernel copies only from mounts that are attached, hence the detour. */
static int new_cover(int root, const char *id, bool directory)
{
	AUTO_CLOSE int bench = mount_new_tmpfs(SOURCE_OF_COVER, id, "0700", 0);

	if (bench < 0 || mkdirat(root, WORKBENCH, 0700) < 0)
		return bench < 0 ? bench : -errno;
	int cover = mount_attach(bench, root, WORKBENCH);
	if (cover == 0) {
		cover = copy_empty_object(bench, directory);
		mount_detach(bench, "");
	}
	unlinkat(root, WORKBENCH, AT_REMOVEDIR);
	return cover;
}

int at_mount(struct mounts *mounts, int root, const char *id, struct assignment *assignment)
{
	AUTO_CLOSE int entry = fd_open(root, assignment->entry, O_PATH | O_NOFOLLOW, 0);
	AUTO_CLOSE int copy = entry < 0 ? entry : mount_copy(entry, MOUNT_SAFE);
	AUTO_CLOSE int cover = copy < 0 ? copy : new_cover(root, id, assignment->directory);
	int r = cover < 0 ? cover : make_holder_slave(mounts, assignment->at_fd);

	if (r < 0 || (r = mount_attach(cover, assignment->at_fd, "")) < 0)
		return r;
	if ((r = mount_attach(copy, cover, "")) < 0) {
		mount_detach(cover, "");
		return r;
	}
	assignment->at_mount = fd_take(&copy);
	fd_close(&assignment->at_fd);
	return 0;
}
