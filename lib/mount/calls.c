// SPDX-License-Identifier: BSD-3-Clause
#include "mount/calls.h"

#include <fcntl.h>
#include <stdio.h>

#include "base/fd.h"
#include "trust/idmap.h"

int mount_new(const char *type, const char *const *options, unsigned attributes)
{
	AUTO_CLOSE int context = or_errno(fsopen(type, FSOPEN_CLOEXEC));

	if (context < 0)
		return context;
	for (; *options; options += 2)
		if (fsconfig(context, options[1] ? FSCONFIG_SET_STRING : FSCONFIG_SET_FLAG,
			     options[0], options[1], 0) < 0)
			return -errno;
	if (fsconfig(context, FSCONFIG_CMD_CREATE, NULL, NULL, 0) < 0)
		return -errno;
	return or_errno(fsmount(context, FSMOUNT_CLOEXEC, attributes));
}

int mount_new_tmpfs(const char *source, const char *id, uid_t owner, const char *mode,
		    unsigned attributes)
{
	char name[64], uid[16];
	const char *const options[] = { "source", name, "mode", mode, owner ? "uid" : NULL,
					uid,	  NULL };

	snprintf(name, sizeof(name), "%s%s", source, id);
	snprintf(uid, sizeof(uid), "%u", owner);
	return mount_new("tmpfs", options, MOUNT_SAFE | MOUNT_ATTR_NOEXEC | attributes);
}

int mount_new_assignfs(int device, uid_t uid, gid_t gid, bool directory, unsigned attributes)
{
	char fd[16], user[16], group[16];
	/* allow_other is for root; assignfs itself turns all others away. */
	const char *const options[] = {
		"source",      "assignfs", "subtype",  "assignfs",
		"fd",	       fd,	   "rootmode", directory ? "40000" : "100000",
		"user_id",     user,	   "group_id", group,
		"allow_other", NULL,	   NULL
	};

	snprintf(fd, sizeof(fd), "%d", device);
	snprintf(user, sizeof(user), "%u", uid);
	snprintf(group, sizeof(group), "%u", gid);
	return mount_new("fuse", options, attributes);
}

static int copy(int fd, unsigned attributes, unsigned recursive, uint64_t propagation)
{
	struct mount_attr change = { .attr_set = attributes, .propagation = propagation };
	AUTO_CLOSE int tree = or_errno(
		open_tree(fd, "", OPEN_TREE_CLONE | OPEN_TREE_CLOEXEC | AT_EMPTY_PATH | recursive));

	if (tree < 0)
		return tree;
	if (mount_setattr(tree, "", AT_EMPTY_PATH | recursive, &change, sizeof(change)) < 0)
		return -errno;
	return fd_take(&tree);
}

/* Were it not private, a later mount below the source would arrive without these limits. */
int mount_copy(int fd, unsigned attributes)
{
	return copy(fd, attributes, AT_RECURSIVE, MS_PRIVATE);
}

int mount_copy_following(int fd, unsigned attributes)
{
	return copy(fd, attributes, AT_RECURSIVE, MS_SLAVE);
}

int mount_copy_mapped(int fd, unsigned attributes, int user_namespace)
{
	AUTO_CLOSE int tree = mount_copy(fd, attributes);

	if (tree < 0)
		return tree;
	int r = user_namespace < 0 ? 0 : idmap_apply(tree, user_namespace);
	return r < 0 ? r : fd_take(&tree);
}

int mount_copy_alone(int fd, unsigned attributes)
{
	return copy(fd, attributes, 0, MS_PRIVATE);
}

int mount_attach(int mount, int dir, const char *name)
{
	return or_errno(move_mount(mount, "", dir, name,
				   MOVE_MOUNT_F_EMPTY_PATH | MOVE_MOUNT_T_EMPTY_PATH));
}

int mount_make_read_only(int mount)
{
	struct mount_attr change = { .attr_set = MOUNT_ATTR_RDONLY };

	return or_errno(mount_setattr(mount, "", AT_EMPTY_PATH, &change, sizeof(change)));
}

int mount_propagate(int mount, uint64_t propagation)
{
	struct mount_attr change = { .propagation = propagation };

	return or_errno(mount_setattr(mount, "", AT_EMPTY_PATH, &change, sizeof(change)));
}

int mount_propagate_below(int mount, uint64_t propagation)
{
	struct mount_attr change = { .propagation = propagation };

	return or_errno(
		mount_setattr(mount, "", AT_EMPTY_PATH | AT_RECURSIVE, &change, sizeof(change)));
}

int mount_detach(int fd, const char *name)
{
	char path[sizeof(struct fd_name) + NAME_MAX + 1];

	snprintf(path, sizeof(path), "%s%s%s", fd_name(fd).text, *name ? "/" : "", name);
	return or_errno(umount2(path, MNT_DETACH | (*name ? UMOUNT_NOFOLLOW : 0)));
}

void mount_detach_stack(int mount)
{
	/* Once the mount itself is gone, the descriptor leads to nothing that can be detached. */
	while (mount_detach(mount, "") == 0)
		continue;
}
