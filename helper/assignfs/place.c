// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/place.h"

#include <linux/magic.h>
#include <linux/openat2.h>
#include <string.h>
#include <sys/vfs.h>

#include "assignfs/created.h"
#include "assignfs/handle.h"
#include "assignfs/privilege.h"

int place_check_file_system(int fd)
{
	struct statfs file_system;

	if (fstatfs(fd, &file_system) < 0)
		return -errno;
	return file_system.f_type == PROC_SUPER_MAGIC ? -EACCES : 0;
}

/* In a plain tree, V already gives all that a creator has. */
static bool creators_gain(const struct volume *volume, const struct standing *directory)
{
	return volume->tree->stored || !(directory->rights & ASSIGN_V);
}

/* Complete a place whose descriptor is open. */
static int assess(const struct volume *volume, const struct standing *above,
		  struct inode_id directory, const char *name, struct place *entry)
{
	if (entry->fd < 0 || fstat(entry->fd, &entry->status) < 0)
		return entry->fd < 0 ? entry->fd : -errno;
	if (entry->status.st_dev != volume->nodes.root.id.device &&
	    place_check_file_system(entry->fd) < 0)
		return -EACCES;

	mode_t mode = entry->status.st_mode;
	bool created = creators_gain(volume, above) &&
		       created_has(directory, name, entry->fd, &entry->status);
	entry->has_matrix = volume->tree->stored && (S_ISREG(mode) || S_ISDIR(mode)) &&
			    privilege_read_matrix(entry->fd, &entry->matrix);
	entry->standing =
		decide_entry(volume->tree, above, S_ISDIR(mode), place_matrix(entry), created);
	return permit(entry, OP_STAT);
}

static int open_below(int directory, const char *path, int flags)
{
	return fd_open(directory, path, flags | O_NOFOLLOW, RESOLVE_BENEATH | RESOLVE_NO_SYMLINKS);
}

int place_enter(const struct volume *volume, const struct place *directory, const char *name,
		struct place *entry)
{
	if (permit(directory, OP_ENTER) < 0)
		return -EACCES;
	entry->fd = open_below(directory->fd, name, O_PATH);
	return assess(volume, &directory->standing, inode_id(&directory->status), name, entry);
}

int place_adopt(const struct volume *volume, const struct place *directory, const char *name,
		struct place *entry)
{
	if (entry->fd < 0 && (entry->fd = open_below(directory->fd, name, O_PATH)) < 0)
		return entry->fd;
	if (creators_gain(volume, &directory->standing) && fstat(entry->fd, &entry->status) == 0)
		created_add(inode_id(&directory->status), name, entry->fd, &entry->status);
	return assess(volume, &directory->standing, inode_id(&directory->status), name, entry);
}

static int walk_stepwise(const struct volume *volume, struct trail *trail, struct place *place)
{
	place->standing = volume->top;
	place->fd = fd_copy(volume->source);
	int r = place->fd < 0 ? place->fd : or_errno(fstat(place->fd, &place->status));

	for (char *rest = trail->path.data; r == 0 && rest;) {
		struct place entry = { .fd = -1 };

		r = place_enter(volume, place, strsep(&rest, "/"), &entry);
		place_clear(place);
		*place = entry;
	}
	return r;
}

/* Whether the rights on a directory follow from its depth alone, whoever made it. */
static bool is_uniform(const struct volume *volume)
{
	unsigned rights = volume->top.rights;

	return !volume->tree->stored &&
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
		place->fd = open_below(volume->source, trail->path.data,
				       O_RDONLY | O_NONBLOCK | O_NOCTTY);
	place->for_reading = place->fd >= 0;
	if (!place->for_reading)
		place->fd = open_below(volume->source, trail->path.data, O_PATH);
	return assess(volume, &above, trail->parent, trail->path.data + trail->last, place);
}

static int walk(struct volume *volume, const struct node *node, struct place *place)
{
	AUTO(trail_clear) struct trail trail = { 0 };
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

static bool is_welcome(fuse_req_t request)
{
	uid_t uid = fuse_req_ctx(request)->uid;

	return uid == volume_of(request)->uid || uid == 0;
}

int place_find(fuse_req_t request, fuse_ino_t id, struct place *place)
{
	struct volume *volume = volume_of(request);

	if (!is_welcome(request) || volume->revoked)
		return -EACCES;
	pthread_rwlock_rdlock(&volume->paths);
	int r = walk(volume, node_of(request, id), place);
	pthread_rwlock_unlock(&volume->paths);
	return r;
}

int place_find_for(fuse_req_t request, fuse_ino_t id, enum operation operation, struct place *place)
{
	int r = place_find(request, id, place);

	return r < 0 ? r : permit(place, operation);
}

static int copy_handle(fuse_req_t request, fuse_ino_t id, struct place *place)
{
	LOCKED(&volume_of(request)->nodes.lock);
	const struct handle *handle = node_of(request, id)->handles;

	if (!handle)
		return -ESTALE;
	*place = (struct place){ .fd = fd_copy(handle->fd), .standing = handle->standing };
	return place->fd;
}

int place_from_handle(fuse_req_t request, fuse_ino_t id, struct place *place)
{
	place_clear(place);
	int r = copy_handle(request, id, place);

	return r < 0 ? r : or_errno(fstat(place->fd, &place->status));
}

int place_find_even_open(fuse_req_t request, fuse_ino_t id, struct place *place)
{
	int r = place_find(request, id, place);

	if (r == 0 || !is_welcome(request) || (r != -ESTALE && !volume_of(request)->revoked))
		return r;
	return place_from_handle(request, id, place) < 0 ? r : 0;
}
