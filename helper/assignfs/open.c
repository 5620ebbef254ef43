// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/open.h"

#include "assignfs/cache.h"
#include "assignfs/close.h"
#include "assignfs/held.h"
#include "assignfs/iomode.h"
#include "assignfs/operations.h"
#include "assignfs/pages.h"
#include "assignfs/refresh.h"

/* The kernel's __FMODE_EXEC, which it passes among the flags when execve(2) opens a file. */
#define OPEN_TO_EXECUTE 0x20

static int check_open(const struct place *place, int flags)
{
	int access = flags & O_ACCMODE;

	if (flags & OPEN_TO_EXECUTE) {
		if (permit(place, OP_EXECUTE) < 0)
			return -EACCES;
		return or_errno(faccessat(AT_FDCWD, fd_name(place->fd).text, X_OK, AT_EACCESS));
	}
	if (access != O_WRONLY && permit(place, OP_READ) < 0)
		return -EACCES;
	return access != O_RDONLY || flags & O_TRUNC ? permit(place, OP_WRITE) : 0;
}

/* Each write says whether it appends, as fcntl can change that. Only chattr +a needs the flag. */
static int reopen(const struct place *place, int flags)
{
	int passed = (flags & SOURCE_OPEN_FLAGS) | O_CLOEXEC;
	int fd = or_errno(open(fd_name(place->fd).text, passed));

	if (fd == -EPERM && flags & O_APPEND)
		fd = or_errno(open(fd_name(place->fd).text, passed | O_APPEND));
	return fd;
}

int open_existing(struct place *place, int flags)
{
	int r = check_open(place, flags);

	if (r < 0 || place->for_reading)
		return r;
	if (flags & O_TRUNC)
		pages_drop_range(inode_id(&place->status), NULL, 0, 0);
	fd_replace(&place->fd, reopen(place, flags));
	if (place->fd < 0)
		return place->fd;
	if (!(flags & O_TRUNC))
		return 0;
	cache_forget_file(inode_id(&place->status), NULL);
	pages_drop_range(inode_id(&place->status), NULL, 0, 0);
	return or_errno(fstat(place->fd, &place->status));
}

static void add_directory(struct handle *handle)
{
	LOCKED(&node_lock);

	handle_add(handle);
}

int open_handle(struct node *node, struct place *place, struct fuse_file_info *info)
{
	AUTO_FREE struct handle *handle = malloc(sizeof(*handle));
	int access = info->flags & O_ACCMODE;

	if (!handle)
		return -ENOMEM;
	if (!volume_hold(node->volume))
		return -EACCES;
	*handle = (struct handle){
		.fd = place->fd,
		.flock_fd = -1,
		.node = node,
		.standing = place->standing,
		/* Only a creator opens for reading without having been checked for it. */
		.readable = access != O_WRONLY &&
			    (!(info->flags & O_CREAT) || permit(place, OP_READ) == 0),
		.writable = access != O_RDONLY,
	};
	int r = 0;
	if (S_ISREG(place->status.st_mode))
		r = iomode_add(handle, &place->status, info);
	else
		add_directory(handle);
	if (r < 0) {
		volume_release(node->volume);
		return r;
	}

	/* A change on the source must show now, and the kernel may hold the old size. */
	cache_check(node, &place->status);
	if (node->type == S_IFREG)
		refresh_keep_up(node->volume);
	if (node->type == S_IFREG && handle->readable)
		pages_extend(handle, &place->status);
	if (handle->writable)
		cache_forget_file(node->id, node);
	fd_take(&place->fd);
	info->fh = (uintptr_t)TAKE(handle);
	return 0;
}

void reply_open(fuse_req_t request, int result, const struct fuse_file_info *info)
{
	if (result < 0)
		reply_result(request, result);
	else if (fuse_reply_open(request, info) < 0)
		close_handle(handle_of(info));
}

static int open_file(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
	PLACE(place);

	place.for_reading = (info->flags & SOURCE_OPEN_FLAGS) == O_RDONLY;
	int r = held_find(request, id, TO_OPEN, &place);
	/* If this open came through /proc/self/fd, the kernel's second try will not do that. */
	if (r == -ESTALE)
		refresh_name(node_of(request, id));
	if (r < 0)
		return r;
	r = open_existing(&place, info->flags);
	if (r < 0)
		return r;
	info->flags &= ~O_CREAT;
	return open_handle(node_of(request, id), &place, info);
}

void op_open(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
	reply_open(request, open_file(request, id, info), info);
}
