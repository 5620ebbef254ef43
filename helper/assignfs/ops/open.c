// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/ops/open.h"

#include "assignfs/cache/attributes.h"
#include "assignfs/cache/io_mode.h"
#include "assignfs/cache/pages.h"
#include "assignfs/cache/revalidate.h"
#include "assignfs/confine/descriptors.h"
#include "assignfs/log/audit.h"
#include "assignfs/ops/close.h"
#include "assignfs/ops/find.h"
#include "assignfs/ops/table.h"

/* The kernel's __FMODE_EXEC, which it passes among the flags when execve(2) opens a file. */
#define OPEN_TO_EXECUTE 0x20

static int check_open(const struct object *object, int flags)
{
	int mode = flags & O_ACCMODE;

	if (flags & OPEN_TO_EXECUTE) {
		if (permit(object, OP_EXECUTE) < 0)
			return -EACCES;
		return or_errno(
			faccessat(AT_FDCWD, descriptors_name(object->fd).text, X_OK, AT_EACCESS));
	}
	if (mode != O_WRONLY && permit(object, OP_READ) < 0)
		return -EACCES;
	return mode != O_RDONLY || flags & O_TRUNC ? permit(object, OP_WRITE) : 0;
}

/* Each write says whether it appends, as fcntl can change that. Only chattr +a needs the flag. */
static int reopen(const struct object *object, int flags)
{
	int passed = (flags & SOURCE_OPEN_FLAGS) | O_CLOEXEC;
	int fd = or_errno(open(descriptors_name(object->fd).text, passed));

	if (fd == -EPERM && flags & O_APPEND)
		fd = or_errno(open(descriptors_name(object->fd).text, passed | O_APPEND));
	return fd;
}

int open_existing(struct object *object, int flags)
{
	int r = check_open(object, flags);

	if (r < 0 || object->for_reading)
		return r;
	if (flags & O_TRUNC)
		pages_drop_range(inode_id(&object->status), NULL, 0, 0);
	fd_replace(&object->fd, reopen(object, flags));
	if (object->fd < 0)
		return object->fd;
	if (!(flags & O_TRUNC))
		return 0;
	attributes_forget_file(inode_id(&object->status), NULL);
	pages_drop_range(inode_id(&object->status), NULL, 0, 0);
	return or_errno(fstat(object->fd, &object->status));
}

static void add_directory(struct handle *handle)
{
	LOCKED(&node_lock);

	handle_add(handle);
}

int open_handle(struct node *node, struct object *object, struct fuse_file_info *info)
{
	AUTO_FREE struct handle *handle = malloc(sizeof(*handle));
	int mode = info->flags & O_ACCMODE;

	if (!handle)
		return -ENOMEM;
	if (!filesystem_hold(node->fs))
		return -EACCES;
	*handle = (struct handle){
		.fd = object->fd,
		.flock_fd = -1,
		.node = node,
		.access = object->access,
		/* Only a creator opens for reading without having been checked for it. */
		.readable = mode != O_WRONLY &&
			    (!(info->flags & O_CREAT) || permit(object, OP_READ) == 0),
		.writable = mode != O_RDONLY,
		.audited_change = object->status.st_ctim,
		.audited = audit_stamp(&object->status),
	};
	int r = 0;
	if (S_ISREG(object->status.st_mode))
		r = io_mode_add(handle, &object->status, info);
	else
		add_directory(handle);
	if (r < 0) {
		filesystem_release(node->fs);
		return r;
	}

	if (info->flags & O_TRUNC)
		attributes_note_truncation(node, 0);
	/* A change on the source must show now, and the kernel may hold the old size. */
	attributes_check(node, &object->status);
	if (node->type == S_IFREG)
		revalidate_keep_up(node->fs);
	if (handle->writable)
		attributes_forget_file(node->id, node);
	fd_take(&object->fd);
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
	OBJECT(object);

	object.for_reading = (info->flags & SOURCE_OPEN_FLAGS) == O_RDONLY;
	int r = find_object(request, id, TO_OPEN, &object);
	/* If this open came through /proc/self/fd, the kernel's second try will not do that. */
	if (r == -ESTALE)
		revalidate_name(node_of(request, id));
	if (r < 0)
		return r;
	r = open_existing(&object, info->flags);
	if (r < 0)
		return r;
	info->flags &= ~O_CREAT;
	return open_handle(node_of(request, id), &object, info);
}

void op_open(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
	int r = open_file(request, id, info);

	audit_open(request, id, NULL, info->flags, r);
	reply_open(request, r, info);
}
