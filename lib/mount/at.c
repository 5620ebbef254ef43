// SPDX-License-Identifier: BSD-3-Clause
/*
 * Three mounts are stacked at the place:
 *
 *   cover       Empty and read-only. It stays at logout, so that what the place holds is never
 *               uncovered; and a nested login finds the place by it.
 *   seat        The assignment's mount point in the root directory, mounted here too. Removing that
 *               mount point detaches what is on it even in namespaces that the user has copied.
 *   assignment  A copy of the one in the root directory.
 */
#include "mount/at.h"

#include <fcntl.h>
#include <linux/openat2.h>
#include <string.h>

#include "mount/calls.h"
#include "trust/marks.h"

/* No assignment's entry starts with a dot. */
#define SCRATCH ".cover"

/* While the mount that holds the place is shared, ours would appear on the host too. */
static int make_parent_mount_slave(struct guard *guard, int place)
{
	AUTO(found_clear) struct found parent_mount = FOUND_NOTHING;
	const struct mount_entry *entry;
	int r = mounts_find_under(&guard->mounts, place, &entry);

	if (r < 0)
		return r;
	int id = entry->id;
	struct job job = { .dir = -1, .path = entry->point, .resolve = RESOLVE_NO_SYMLINKS };
	r = guard_run(guard, AS_ROOT, step_open_unseen, job, &parent_mount);
	if (r == -EACCES)
		r = guard_run(guard, AS_USER, step_open_unseen, job, &parent_mount);
	if (r < 0)
		return r;
	/* The user may own a directory on the way, and have made the path lead elsewhere. */
	if (fd_mount_id(parent_mount.fd) != id)
		return -ESTALE;
	return mount_propagate(parent_mount.fd, MS_SLAVE);
}

static int copy_empty_object(int scratch, bool directory)
{
	int r = directory ? mkdirat(scratch, "empty", 0555) :
			    mknodat(scratch, "empty", S_IFREG | 0444, 0);

	if (r < 0)
		return -errno;
	AUTO_CLOSE int object = fd_open(scratch, "empty", O_PATH, 0);
	if (object < 0)
		return object;
	return mount_copy(object, MOUNT_ATTR_RDONLY);
}

/* The kernel copies only from mounts that are attached, so the tmpfs is, for a moment. */
static int attach_and_copy(int scratch, int root, bool directory)
{
	int r = mount_attach(scratch, root, SCRATCH);

	if (r < 0)
		return r;
	int cover = copy_empty_object(scratch, directory);
	mount_detach(scratch, "");
	return cover;
}

static int new_cover(int root, const char *id, uid_t uid, bool directory)
{
	/* A nested login reads this owner in the mount table, and walks to the place as them. */
	AUTO_CLOSE int scratch = mount_new_tmpfs(SOURCE_OF_COVER, id, uid, "0700", 0);

	if (scratch < 0)
		return scratch;
	if (mkdirat(root, SCRATCH, 0700) < 0)
		return -errno;
	int cover = attach_and_copy(scratch, root, directory);
	unlinkat(root, SCRATCH, AT_REMOVEDIR);
	return cover;
}

static int stack(int cover, int seat, int copy)
{
	int r = mount_attach(seat, cover, "");

	if (r < 0)
		return r;
	r = mount_attach(copy, seat, "");
	if (r < 0)
		mount_detach_stack(seat);
	return r;
}

static int cover_and_stack(struct guard *guard, const struct assignment *assignment, int cover,
			   int seat, int copy)
{
	int r = make_parent_mount_slave(guard, assignment->at_fd);

	if (r < 0)
		return r;
	r = mount_attach(cover, assignment->at_fd, "");
	if (r < 0)
		return r;
	r = stack(cover, seat, copy);
	if (r < 0)
		mount_detach_stack(cover);
	return r;
}

/* A reload leaves the cover of an assignment that it takes away. */
static bool is_covered(struct guard *guard, int place, const char *id)
{
	const struct mount_entry *parent_mount;

	if (mounts_find_under(&guard->mounts, place, &parent_mount) < 0)
		return false;
	const char *login = marks_login_of_cover(parent_mount);
	return login && strcmp(login, id) == 0;
}

/* The mount table lists mounts as they were made, and df(1) takes the last for the topmost. */
int at_mount(struct guard *guard, int root, const char *id, struct assignment *assignment)
{
	AUTO_CLOSE int entry = fd_open(root, assignment->entry, O_PATH | O_NOFOLLOW, 0);

	if (entry < 0)
		return entry;
	bool has_cover = is_covered(guard, assignment->at_fd, id);
	AUTO_CLOSE int cover = has_cover ?
				       fd_copy(assignment->at_fd) :
				       new_cover(root, id, guard->user->uid, assignment->directory);
	if (cover < 0)
		return cover;
	AUTO_CLOSE int seat = mount_copy_alone(assignment->entry_fd, MOUNT_ATTR_RDONLY);
	if (seat < 0)
		return seat;
	AUTO_CLOSE int copy = assignment->options.follow ? mount_copy_following(entry, MOUNT_SAFE) :
							   mount_copy(entry, MOUNT_SAFE);
	if (copy < 0)
		return copy;

	int r = has_cover ? stack(cover, seat, copy) :
			    cover_and_stack(guard, assignment, cover, seat, copy);
	if (r < 0)
		return r;
	assignment->at_mount = fd_take(&seat);
	fd_close(&assignment->at_fd);
	fd_close(&assignment->entry_fd);
	return 0;
}
