// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/place.h"

#include <linux/magic.h>
#include <linux/openat2.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/statvfs.h>
#include <sys/vfs.h>

#include "assignfs/created.h"
#include "assignfs/privilege.h"

/* In statfs(2)'s f_flags since Linux 5.10, but not in every C library's headers. */
#define STATFS_NOSYMFOLLOW 0x2000

/* The limits of fd's mount that only a mount can enforce, as MOUNT_ATTR bits. */
static int mount_limits(int fd)
{
	struct statfs file_system;

	if (fstatfs(fd, &file_system) < 0)
		return -errno;
	/* There, "self" would be this server. */
	if (file_system.f_type == PROC_SUPER_MAGIC)
		return -EACCES;
	return (file_system.f_flags & ST_NOEXEC ? MOUNT_ATTR_NOEXEC : 0) |
	       (file_system.f_flags & STATFS_NOSYMFOLLOW ? MOUNT_ATTR_NOSYMFOLLOW : 0);
}

/* In a plain tree, V already gives all that a creator has. */
static bool creators_gain(const struct volume *volume, const struct standing *directory)
{
	return volume->tree->stored || !(directory->rights & ASSIGN_V);
}

void place_decide(const struct volume *volume, const struct standing *above, bool created,
		  struct place *place)
{
	mode_t mode = place->status.st_mode;

	place->has_matrix = volume->tree->stored && (S_ISREG(mode) || S_ISDIR(mode)) &&
			    privilege_read_matrix(place->fd, &place->matrix);
	place->standing =
		decide_entry(volume->tree, above, S_ISDIR(mode), place_matrix(place), created);
}

/* Complete a place whose descriptor is open. */
static int assess(const struct volume *volume, const struct standing *above,
		  struct inode_id directory, const char *name, struct place *entry)
{
	if (entry->fd < 0)
		return entry->fd;
	if (fstat(entry->fd, &entry->status) < 0)
		return -errno;
	int limits = entry->in_submount ? mount_limits(entry->fd) : 0;
	if (limits < 0)
		return -EACCES;

	bool created = creators_gain(volume, above) &&
		       created_has(directory, name, entry->fd, &entry->status);
	place_decide(volume, above, created, entry);
	if (permit(entry, OP_STAT) < 0)
		return -EACCES;
	/*
	 * This volume would lose the submount's limits. It shows just a mount point, on which the
	 * keeper puts a volume that has them.
	 */
	if ((unsigned)limits & ~volume->attributes)
		entry->standing =
			(struct standing){ .directory = entry->standing.directory, .top = true };
	return 0;
}

static void open_below(int directory, const char *path, int flags, struct place *place)
{
	const uint64_t resolve = RESOLVE_BENEATH | RESOLVE_NO_SYMLINKS;

	place->fd = fd_open(directory, path, flags | O_NOFOLLOW, resolve | RESOLVE_NO_XDEV);
	if (place->fd != -EXDEV)
		return;
	place->in_submount = true;
	place->fd = fd_open(directory, path, flags | O_NOFOLLOW, resolve);
}

int place_enter(const struct volume *volume, const struct place *directory, const char *name,
		struct place *entry)
{
	if (!directory->standing.directory)
		return -ENOTDIR;
	if (permit(directory, OP_ENTER) < 0)
		return -EACCES;
	open_below(directory->fd, name, O_PATH, entry);
	return assess(volume, &directory->standing, inode_id(&directory->status), name, entry);
}

int place_adopt(const struct volume *volume, const struct place *directory, const char *name,
		struct place *entry)
{
	if (creators_gain(volume, &directory->standing) && fstat(entry->fd, &entry->status) == 0)
		created_add(inode_id(&directory->status), name, entry->fd, &entry->status);
	return assess(volume, &directory->standing, inode_id(&directory->status), name, entry);
}

static int start_at_top(const struct volume *volume, struct place *place)
{
	place_clear(place);
	*place = (struct place){ .fd = fd_copy(volume->source), .standing = volume->top };
	return place->fd < 0 ? place->fd : or_errno(fstat(place->fd, &place->status));
}

/* Move place down a relative path, which may be NULL or empty, and is cut up. */
static int descend(const struct volume *volume, char *path, struct place *place)
{
	while (path && *path) {
		struct place entry = { .fd = -1 };
		int r = place_enter(volume, place, strsep(&path, "/"), &entry);

		place_clear(place);
		*place = entry;
		if (r < 0)
			return r;
	}
	return 0;
}

/* The source is a detached tree of mounts, so the kernel gives paths from its top. */
int place_follow(const struct volume *volume, int fd, struct place *place)
{
	char path[PATH_MAX];
	struct stat status;

	if (fd_path(fd, path) < 0 || fstat(fd, &status) < 0)
		return -ESTALE;
	int r = start_at_top(volume, place);
	if (r < 0)
		return r;
	r = descend(volume, path + 1, place);
	if (r < 0)
		return r;
	return inode_is(inode_id(&status), &place->status) ? 0 : -ESTALE;
}

static int walk_stepwise(const struct volume *volume, struct trail *trail, struct place *place)
{
	int r = volume->inner >= 0 ? place_follow(volume, volume->inner, place) :
				     start_at_top(volume, place);

	return r < 0 ? r : descend(volume, trail->path.data, place);
}

/* Whether the rights on a directory follow from its depth alone, whoever made it. */
static bool is_uniform(const struct volume *volume)
{
	unsigned rights = volume->top.rights;

	return !volume->tree->stored && volume->inner < 0 &&
	       (rights & ASSIGN_Y || (rights & ASSIGN_Z && !(rights & ASSIGN_C)));
}

static int walk_at_once(const struct volume *volume, const struct trail *trail, bool for_reading,
			struct place *place)
{
	struct standing above = volume->top;

	for (size_t i = 1; i < trail->depth; i++)
		above = decide_entry(volume->tree, &above, true, NULL, false);
	/* Every file of such a tree may be read, so this saves opening it twice. */
	if (for_reading)
		open_below(volume->source, trail->path.data, O_RDONLY | O_NONBLOCK | O_NOCTTY,
			   place);
	place->for_reading = place->fd >= 0;
	if (!place->for_reading)
		open_below(volume->source, trail->path.data, O_PATH, place);
	return assess(volume, &above, trail->parent, trail->path.data + trail->last, place);
}

static int walk(const struct node *node, struct place *place)
{
	AUTO(trail_clear) struct trail trail = { 0 };
	struct volume *volume = node->volume;
	int r = node_trail(&volume->nodes, node, &trail);
	bool for_reading = place->for_reading;

	place->for_reading = false;
	if (r < 0)
		return r;
	if (trail.depth && trail.path.length < PATH_MAX && is_uniform(volume))
		r = walk_at_once(volume, &trail, for_reading, place);
	else
		r = walk_stepwise(volume, &trail, place);
	if (r == -ENOENT || r == -ENOTDIR || r == -ELOOP)
		return -ESTALE;
	if (r == 0 &&
	    (!inode_is(node->id, &place->status) || node->type != (place->status.st_mode & S_IFMT)))
		return -ESTALE;
	return r;
}

int place_walk(const struct node *node, struct place *place)
{
	pthread_rwlock_rdlock(&node->volume->paths);
	int r = walk(node, place);
	pthread_rwlock_unlock(&node->volume->paths);
	return r;
}

bool place_is_welcome(fuse_req_t request)
{
	uid_t uid = fuse_req_ctx(request)->uid;

	return uid == volume_of(request)->uid || uid == 0;
}

int place_find(fuse_req_t request, fuse_ino_t id, struct place *place)
{
	if (!place_is_welcome(request) || volume_of(request)->revoked)
		return -EACCES;
	return place_walk(node_of(request, id), place);
}

int place_find_for(fuse_req_t request, fuse_ino_t id, enum operation operation, struct place *place)
{
	int r = place_find(request, id, place);

	return r < 0 ? r : permit(place, operation);
}

int place_set_root(struct volume *volume)
{
	PLACE(root);
	int r = mount_limits(volume->source);

	if (r < 0)
		return r;
	r = start_at_top(volume, &root);
	if (r < 0)
		return r;
	root.standing.directory = volume->top.directory = S_ISDIR(root.status.st_mode);
	r = descend(volume, volume->inner_path, &root);
	if (r < 0)
		return r;
	volume->nodes.root.id = inode_id(&root.status);
	volume->nodes.root.type = root.status.st_mode & S_IFMT;
	if (volume->inner_path)
		volume->inner = fd_take(&root.fd);
	return 0;
}
