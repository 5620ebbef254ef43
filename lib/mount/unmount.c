// SPDX-License-Identifier: BSD-3-Clause
#include "mount/unmount.h"

#include <fcntl.h>
#include <linux/openat2.h>
#include <string.h>

#include "mount/calls.h"
#include "trust/guard.h"

/* For all walks to mount points. The user may own directories on the way, and stall them. */
#define WALKS_TIMEOUT (2 * SECOND)

struct unmounter {
	const struct mounts *mounts;
	struct strings *points; /* gets those of the mounts that are found, or NULL */
	usec_t deadline;
};

/* Root cannot enter a FUSE home or a squashed one, but the user whose cover is there can. */
static int open_point(const struct unmounter *unmounter, const char *point,
		      const struct mount_entry *cover)
{
	AUTO(identity_clear) struct identity owner = { 0 };
	AUTO(guard_clear) struct guard guard = { .user = &owner, .deadline = unmounter->deadline };
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	struct job job = { .dir = -1, .path = point, .resolve = RESOLVE_NO_SYMLINKS };
	const char *uid = strstr(cover->super_options, ",uid=");
	int r = guard_run(&guard, AS_ROOT, step_open_unseen, job, &found);

	if (r == -EACCES && uid &&
	    identity_load_by_uid(&owner, (uid_t)strtoul(uid + strlen(",uid="), NULL, 10)) == 0)
		r = guard_run(&guard, AS_USER, step_open_unseen, job, &found);
	return r < 0 ? r : fd_take(&found.fd);
}

/*
 * When the host unmounts a place, the kernel lets its cover down onto the mount below, which may be
 * shared. Unmounting from that would also uncover the place in every other login.
 */
static int isolate(const struct unmounter *unmounter, const struct mount_entry *bottom)
{
	const struct mount_entry *parent = mounts_parent(unmounter->mounts, bottom),
				 *parent_mount = parent;

	if (!parent || !parent->shared)
		return 0;
	/* No path leads to a mount beneath the cover, so go to the one that holds them all. */
	while (parent_mount && strcmp(parent_mount->point, bottom->point) == 0)
		parent_mount = mounts_parent(unmounter->mounts, parent_mount);
	if (!parent_mount)
		return -ENXIO;
	AUTO_CLOSE int fd = open_point(unmounter, parent_mount->point, bottom);
	if (fd < 0)
		return fd;
	if (fd_mount_id(fd) != parent_mount->id)
		return -ESTALE;
	return parent_mount == parent ? mount_propagate(fd, MS_SLAVE) :
					mount_propagate_below(fd, MS_SLAVE);
}

static bool rests_on(const struct mounts *mounts, int id, const struct mount_entry *bottom)
{
	const struct mount_entry *mount = mounts_get(mounts, id);

	while (mount && mount != bottom && strcmp(mount->point, bottom->point) == 0)
		mount = mounts_parent(mounts, mount);
	return mount == bottom;
}

/*
 * The user may own directories on the way, and could redirect the path to have root unmount
 * something else. So what it leads to is checked before each unmount.
 */
static void detach_down_to(const struct unmounter *unmounter, const struct mount_entry *bottom,
			   bool inclusive)
{
	for (;;) {
		AUTO_CLOSE int top = open_point(unmounter, bottom->point, bottom);

		if (top < 0)
			return;
		int id = fd_mount_id(top);
		if (id < 0 || !rests_on(unmounter->mounts, id, bottom))
			return;
		if (id == bottom->id && !inclusive)
			return;
		if (id == bottom->id && isolate(unmounter, bottom) < 0)
			return;
		if (mount_detach(top, "") < 0)
			return;
	}
}

/* Returns how many there were. id NULL stands for any login. */
static int unmount_kind(const struct unmounter *unmounter, const char *kind, const char *id,
			bool inclusive)
{
	int count = 0;

	for (size_t i = unmounter->mounts->count; i--;) {
		const struct mount_entry *mount = &unmounter->mounts->entries[i];
		const char *login = marks_login_of(mount, kind);

		if (!login || (id && strcmp(login, id) != 0))
			continue;
		if (unmounter->points && strings_add(unmounter->points, mount->point) < 0)
			return -ENOMEM;
		detach_down_to(unmounter, mount, inclusive);
		count++;
	}
	return count;
}

int unmount_outer_logins(struct mounts *mounts, struct strings *points)
{
	struct unmounter unmounter = { mounts, points, clock_now() + WALKS_TIMEOUT };

	for (int round = 0; round < 3; round++) {
		int r = mounts_load(mounts);

		if (r < 0)
			return r;
		int roots = unmount_kind(&unmounter, SOURCE_OF_ROOT, NULL, true);
		if (roots < 0)
			return roots;
		int covers = unmount_kind(&unmounter, SOURCE_OF_COVER, NULL, true);
		if (covers < 0)
			return covers;
		if (roots + covers == 0)
			return 0;
	}
	return -EBUSY;
}

int unmount_login(struct mounts *mounts, const char *id)
{
	struct unmounter unmounter = { mounts, NULL, clock_now() + WALKS_TIMEOUT };
	int r = mounts_load(mounts);

	if (r < 0)
		return r;
	unmount_kind(&unmounter, SOURCE_OF_ROOT, id, true);
	unmount_kind(&unmounter, SOURCE_OF_COVER, id, false);
	return 0;
}
