// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/access/object.h"

#include <linux/magic.h>
#include <linux/openat2.h>
#include <string.h>

#include "assignfs/access/created.h"
#include "assignfs/access/grace.h"
#include "assignfs/confine/descriptors.h"
#include "assignfs/confine/privilege.h"
#include "mount/inherit.h"

/* The limits of fd's mount that only a mount can enforce, as MOUNT_ATTR bits. */
static int mount_limits(int fd)
{
	struct statfs file_system;

	if (fstatfs(fd, &file_system) < 0)
		return -errno;
	/* There, "self" would be this server. */
	if (file_system.f_type == PROC_SUPER_MAGIC)
		return -EACCES;
	return (int)inheritance_of_status(&file_system);
}

void object_decide(const struct filesystem *fs, const struct access *above, bool created,
		   struct object *object)
{
	mode_t mode = object->status.st_mode;

	object->has_matrix = fs->tree->stored && (S_ISREG(mode) || S_ISDIR(mode)) &&
			     privilege_get_matrix(fs, object->fd, &object->matrix) != 0;
	object->access =
		decide_entry(fs->tree, above, S_ISDIR(mode), object_matrix(object), created);
	grace_assess(fs, object->fd, &object->status, &object->access);
}

/* Complete an object whose descriptor is open. */
static int assess(const struct filesystem *fs, const struct access *above,
		  struct inode_id directory, const char *name, struct object *entry)
{
	if (entry->fd < 0)
		return entry->fd;
	if (fstat(entry->fd, &entry->status) < 0)
		return -errno;
	int limits = entry->in_submount ? mount_limits(entry->fd) : 0;
	if (limits < 0)
		return -EACCES;

	bool created = decide_creators_gain(fs->tree, above) &&
		       created_has(directory, name, entry->fd, &entry->status);
	object_decide(fs, above, created, entry);
	if (permit(entry, OP_STAT) < 0)
		return -EACCES;
	/*
	 * This FUSE mount would lose the submount's limits. It shows just a mount point, on which
	 * the keeper puts another that has them.
	 */
	if ((unsigned)limits & ~fs->attributes)
		entry->access =
			(struct access){ .directory = entry->access.directory, .top = true };
	return 0;
}

static void open_crossing(int directory, const char *path, int flags, struct object *object)
{
	const uint64_t resolve = RESOLVE_BENEATH | RESOLVE_NO_SYMLINKS;

	object->fd = fd_open(directory, path, flags | O_NOFOLLOW, resolve | RESOLVE_NO_XDEV);
	if (object->fd != -EXDEV)
		return;
	object->in_submount = true;
	object->fd = fd_open(directory, path, flags | O_NOFOLLOW, resolve);
}

/* Only opening it as a directory triggers an automount point. A listing or a stat should not. */
static void open_below(int directory, const char *path, int flags, struct object *object)
{
	if (object->triggers)
		open_crossing(directory, path, flags | O_DIRECTORY, object);
	if (!object->triggers || object->fd == -ENOTDIR)
		open_crossing(directory, path, flags, object);
}

int object_enter(const struct filesystem *fs, const struct object *directory, const char *name,
		 struct object *entry)
{
	if (!directory->access.directory)
		return -ENOTDIR;
	if (permit(directory, OP_ENTER) < 0)
		return -EACCES;
	open_below(directory->fd, name, O_PATH, entry);
	return assess(fs, &directory->access, inode_id(&directory->status), name, entry);
}

int object_adopt(const struct filesystem *fs, const struct object *directory, const char *name,
		 struct object *entry)
{
	if (decide_creators_gain(fs->tree, &directory->access) &&
	    fstat(entry->fd, &entry->status) == 0)
		created_add(inode_id(&directory->status), name, entry->fd, &entry->status);
	return assess(fs, &directory->access, inode_id(&directory->status), name, entry);
}

static int start_at_top(const struct filesystem *fs, struct object *object)
{
	object_clear(object);
	*object = (struct object){ .fd = fd_copy(fs->source),
				   .access = fs->top,
				   .triggers = object->triggers };
	if (object->fd < 0)
		return object->fd;
	if (fstat(object->fd, &object->status) < 0)
		return -errno;
	grace_assess(fs, object->fd, &object->status, &object->access);
	return 0;
}

/* Move object down a relative path, which may be NULL or empty, and is cut up. */
static int descend(const struct filesystem *fs, char *path, struct object *object)
{
	bool triggers = object->triggers;

	while (path && *path) {
		const char *name = strsep(&path, "/");
		struct object entry = { .fd = -1,
					.triggers = path ? fs->options.follow : triggers };
		int r = object_enter(fs, object, name, &entry);

		object_clear(object);
		*object = entry;
		if (r < 0)
			return r;
	}
	return 0;
}

int object_follow(const struct filesystem *fs, int fd, struct object *object)
{
	char path[PATH_MAX];
	char *inside = descriptors_path_below(fd, fs->source, path);
	struct stat status;

	if (!inside || fstat(fd, &status) < 0)
		return -ESTALE;
	int r = start_at_top(fs, object);
	if (r < 0)
		return r;
	r = descend(fs, inside, object);
	if (r < 0)
		return r;
	return inode_is(inode_id(&status), &object->status) ? 0 : -ESTALE;
}

static int walk_stepwise(const struct filesystem *fs, struct trail *trail, struct object *object)
{
	int r = fs->inner >= 0 ? object_follow(fs, fs->inner, object) : start_at_top(fs, object);

	return r < 0 ? r : descend(fs, trail->path.data, object);
}

static bool is_uniform(const struct filesystem *fs)
{
	return fs->inner < 0 && decide_by_depth_alone(fs->tree, &fs->top, fs->options.grace != 0);
}

static int walk_at_once(const struct filesystem *fs, const struct trail *trail, bool for_reading,
			struct object *object)
{
	struct access above = fs->top;

	for (size_t i = 1; i < trail->depth; i++)
		above = decide_entry(fs->tree, &above, true, NULL, false);
	/* Every file of such a tree may be read, so this saves opening it twice. */
	if (for_reading)
		open_below(fs->source, trail->path.data, O_RDONLY | O_NONBLOCK | O_NOCTTY, object);
	object->for_reading = object->fd >= 0;
	if (!object->for_reading)
		open_below(fs->source, trail->path.data, O_PATH, object);
	return assess(fs, &above, trail->parent, trail->path.data + trail->last, object);
}

static int walk(const struct node *node, struct object *object)
{
	AUTO(trail_clear) struct trail trail = { 0 };
	struct filesystem *fs = node->fs;
	int r = node_trail(&fs->nodes, node, &trail);
	bool for_reading = object->for_reading;

	object->for_reading = false;
	if (r < 0)
		return r;
	if (trail.depth && trail.path.length < PATH_MAX && is_uniform(fs))
		r = walk_at_once(fs, &trail, for_reading, object);
	else
		r = walk_stepwise(fs, &trail, object);
	if (r == -ENOENT || r == -ENOTDIR || r == -ELOOP)
		return -ESTALE;
	if (r == 0 && (!inode_is(node->id, &object->status) ||
		       node->type != (object->status.st_mode & S_IFMT)))
		return -ESTALE;
	return r;
}

int object_walk(const struct node *node, struct object *object)
{
	pthread_rwlock_rdlock(&node->fs->paths);
	int r = walk(node, object);
	pthread_rwlock_unlock(&node->fs->paths);
	return r;
}

bool object_is_welcome(fuse_req_t request)
{
	uid_t uid = fuse_req_ctx(request)->uid;

	return uid == filesystem_of(request)->uid || uid == 0;
}

int object_find(fuse_req_t request, fuse_ino_t id, struct object *object)
{
	if (!object_is_welcome(request) || filesystem_of(request)->revoked)
		return -EACCES;
	object->triggers = filesystem_of(request)->options.follow;
	return object_walk(node_of(request, id), object);
}

int object_find_for(fuse_req_t request, fuse_ino_t id, enum operation operation,
		    struct object *object)
{
	int r = object_find(request, id, object);

	return r < 0 ? r : permit(object, operation);
}

int object_set_root(struct filesystem *fs)
{
	OBJECT(root);
	int r = mount_limits(fs->source);

	if (r < 0)
		return r;
	r = start_at_top(fs, &root);
	if (r < 0)
		return r;
	root.access.directory = fs->top.directory = S_ISDIR(root.status.st_mode);
	r = descend(fs, fs->inner_path, &root);
	if (r < 0)
		return r;
	fs->nodes.root.id = inode_id(&root.status);
	fs->nodes.root.type = root.status.st_mode & S_IFMT;
	if (fs->inner_path)
		fs->inner = fd_take(&root.fd);
	return 0;
}
