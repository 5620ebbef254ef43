// SPDX-License-Identifier: BSD-3-Clause
#include "plan/mount_limit.h"

#include <string.h>

#include "base/path.h"
#include "trust/inquire.h"

#define DEFAULT_MOUNT_MAX 100000
#define MOST_FOR_USERS 16384
#define ROOT_DIRECTORY_MOUNTS 4

static size_t read_mount_max(void)
{
	AUTO_CLOSE int fd = open("/proc/sys/fs/mount-max", O_RDONLY | O_CLOEXEC);
	char text[32] = "";

	if (fd < 0 || read(fd, text, sizeof(text) - 1) <= 0)
		return DEFAULT_MOUNT_MAX;
	return strtoul(text, NULL, 10);
}

static int count_afresh(struct mounts *mounts)
{
	int count = inquire_count(NULL);

	if (count >= 0)
		return count;
	int r = mounts_load(mounts);
	return r < 0 ? r : (int)mounts->count;
}

/* Work out the room, once, from how many mounts the namespace has. */
static void prepare(struct mount_limit *mount_limit, size_t count)
{
	if (mount_limit->known)
		return;
	size_t most = read_mount_max();
	mount_limit->others = count > mount_limit->used ? count - mount_limit->used : 0;
	mount_limit->room = most > mount_limit->others ? (most - mount_limit->others) / 2 : 0;
	mount_limit->known = true;
}

static size_t room_for(const struct mount_limit *mount_limit, bool admin)
{
	return admin || mount_limit->room < MOST_FOR_USERS ? mount_limit->room : MOST_FOR_USERS;
}

static int count_copied(struct plan *plan, const struct resolved_path *source, struct assignment *a,
			size_t *count)
{
	struct mounts *mounts = &plan->guard.mounts;
	const struct mount_entry *parent_mount;
	const char *path = source->path;
	char of_copy[PATH_MAX];
	int r = mounts_find_under(mounts, source->found.fd, &parent_mount);

	/* In a chroot, the mount that holds its top is not in the table, but its children are. */
	if (r < 0 && r != -ENXIO)
		return r;
	/* These are opened in the login's own copy, which has another path. */
	if (source->base || a->volume) {
		r = fd_path(source->found.fd, of_copy);
		if (r < 0)
			return r;
		path = of_copy;
	}
	r = mounts_measure(mounts, plan->policy->root);
	if (r < 0)
		return r;
	int id = parent_mount ? parent_mount->id : fd_mount_id(source->found.fd);
	a->is_remote = parent_mount && mount_is_remote(parent_mount);
	a->lacks_automounts = parent_mount && strcmp(parent_mount->type, AUTOFS) != 0;
	for (size_t i = 0; i < mounts->count; i++) {
		const struct mount_entry *mount = &mounts->entries[i];

		if (mount == parent_mount || !path_below(mount->point, path))
			continue;
		*count += mount->parent == id ? mount->size : 0;
		a->is_remote |= mount_is_remote(mount);
		a->lacks_automounts = false;
	}
	return 0;
}

static int refuse(const struct plan *plan, bool admin, struct fault *fault)
{
	return fault_set(fault, -ENOSPC,
			 "with the mounts beneath its source, the login would have more than %zu "
			 "mounts; assign something that has fewer beneath it",
			 room_for(&plan->mount_limit, admin));
}

int mount_limit_check(struct plan *plan, struct assignment *assignment,
		      const struct resolved_path *source, bool admin, struct fault *fault)
{
	int fd = source->found.fd;
	size_t copied = 1;

	if (assignment->method == METHOD_LINK || fd < 0)
		return 0;
	bool is_bare = guard_knows_bare(&plan->guard, fd, assignment->source);
	assignment->lacks_automounts = is_bare;
	int r = is_bare ? 0 : count_copied(plan, source, assignment, &copied);
	if (r < 0)
		return fault_system(fault, r, "cannot count the mounts beneath %s",
				    assignment->source);
	/* assignfs has a hidden copy too. at= has another, on a cover and a seat. */
	size_t mounts = assignment->method == METHOD_ASSIGNFS ? 2 * copied : copied;
	if (assignment->at)
		mounts += copied + 2;

	prepare(&plan->mount_limit, plan->guard.mounts.count + plan->guard.mounts.unread);
	if (plan->mount_limit.used + mounts > room_for(&plan->mount_limit, admin))
		return refuse(plan, admin, fault);
	assignment->mounts = (unsigned)mounts;
	return 0;
}

int mount_limit_check_again(struct plan *plan, struct fault *fault)
{
	int count = count_afresh(&plan->guard.mounts);

	if (count < 0)
		return fault_system(fault, count, "cannot count the login's mounts");
	prepare(&plan->mount_limit, (size_t)count);
	if ((size_t)count >
	    plan->mount_limit.others + room_for(&plan->mount_limit, false) + ROOT_DIRECTORY_MOUNTS)
		return refuse(plan, false, fault);
	return 0;
}
