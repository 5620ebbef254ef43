// SPDX-License-Identifier: BSD-3-Clause
/* Requests that make a new entry. Only an open may end up with one that exists, as any open may. */
#include <linux/openat2.h>
#include <sched.h>

#include "assignfs/access/modes.h"
#include "assignfs/confine/privilege.h"
#include "assignfs/log/audit.h"
#include "assignfs/ops/close.h"
#include "assignfs/ops/open.h"
#include "assignfs/ops/table.h"

/* How often to start again when the source keeps making and removing a name. */
#define MOST_TRIES 100

static mode_t umask_for(fuse_req_t request)
{
	return filesystem_of(request)->options.mode.is_set ? 0 : fuse_req_ctx(request)->umask;
}

/* The source must get the caller's umask apart from the mode: a default ACL overrides it. */
static int prepare(fuse_req_t request, fuse_ino_t parent, enum operation operation,
		   struct object *directory)
{
	static _Thread_local bool has_own_umask;

	if (!has_own_umask && unshare(CLONE_FS) < 0)
		return -errno;
	has_own_umask = true;
	umask(umask_for(request));
	return object_find_for(request, parent, operation, directory);
}

/* After newgrp or sg, the caller's group is not the login's. Root's counts for nothing here. */
static int make_with_callers_group(fuse_req_t request, int directory, const char *name,
				   const struct making *making)
{
	const struct fuse_ctx *caller = fuse_req_ctx(request);
	const struct filesystem *fs = filesystem_of(request);

	if (caller->uid != fs->uid || caller->gid == fs->gid)
		return making_do(directory, name, making);
	int r = privilege_create(caller, umask_for(request), directory, name, making);
	/* The user's own FUSE mounts are closed to the monitor. */
	return r == -EACCES ? making_do(directory, name, making) : r;
}

static int adopt(const struct filesystem *fs, const struct object *directory, const char *name,
		 struct object *entry)
{
	int r = object_adopt(fs, directory, name, entry);

	return r < 0 ? r : modes_correct_new(fs, entry);
}

/* Only a file comes with its descriptor. By now, any other name may be somebody else's entry. */
static int find_made(const struct filesystem *fs, const struct object *directory, const char *name,
		     mode_t mode, struct object *entry)
{
	entry->fd = fd_open(directory->fd, name, O_PATH | O_NOFOLLOW, RESOLVE_NO_XDEV);
	if (entry->fd < 0)
		return entry->fd;
	if (fstat(entry->fd, &entry->status) < 0)
		return -errno;
	if ((entry->status.st_mode ^ mode) & S_IFMT)
		return -EEXIST;
	/* Some file systems, such as CIFS, show one owner for everything. */
	if (entry->status.st_uid == fs->uid || entry->status.st_uid == directory->status.st_uid)
		return adopt(fs, directory, name, entry);
	object_clear(entry);
	return object_enter(fs, directory, name, entry);
}

static int make(fuse_req_t request, const struct object *directory, const char *name,
		const struct making *making, struct object *entry)
{
	int r = make_with_callers_group(request, directory->fd, name, making);

	if (r < 0)
		return r;
	if (!S_ISREG(making->mode))
		return find_made(filesystem_of(request), directory, name, making->mode, entry);
	entry->fd = r;
	return adopt(filesystem_of(request), directory, name, entry);
}

static void make_and_reply(fuse_req_t request, fuse_ino_t parent, const char *name,
			   enum operation operation, struct making making)
{
	OBJECT(directory);
	OBJECT(entry);
	int r = prepare(request, parent, operation, &directory);

	making.mode = modes_for_new(filesystem_of(request), making.mode);
	if (r == 0)
		r = make(request, &directory, name, &making, &entry);
	audit(request, "create", parent, name, r);
	reply_entry(request, r, parent, name, &entry);
}

void op_mkdir(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode)
{
	make_and_reply(request, parent, name, OP_CREATE_DIRECTORY,
		       (struct making){ .mode = S_IFDIR | (mode & 07777) });
}

void op_mknod(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode, dev_t device)
{
	(void)device;
	if (S_ISCHR(mode) || S_ISBLK(mode)) {
		audit(request, "create", parent, name, -EACCES);
		reply_result(request, -EACCES);
		return;
	}
	make_and_reply(request, parent, name, S_ISREG(mode) ? OP_CREATE_FILE : OP_CREATE_SPECIAL,
		       (struct making){ .mode = mode, .flags = O_RDONLY });
}

void op_symlink(fuse_req_t request, const char *target, fuse_ino_t parent, const char *name)
{
	make_and_reply(request, parent, name, OP_CREATE_SPECIAL,
		       (struct making){ .mode = S_IFLNK, .target = target });
}

/* Returns -EAGAIN if the name has gone again. */
static int open_latecomer(const struct filesystem *fs, const struct object *directory,
			  const char *name, int flags, struct object *file)
{
	int r = object_enter(fs, directory, name, file);

	if (r < 0)
		return r == -ENOENT ? -EAGAIN : r;
	/* The kernel will look again, and follow or open it as what it is. */
	if (!S_ISREG(file->status.st_mode))
		return -ESTALE;
	return open_existing(file, flags);
}

/* Leaves O_CREAT in info's flags only if the file is new. */
static int create(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode,
		  struct fuse_file_info *info, struct object *file)
{
	OBJECT(directory);
	struct making making = { modes_for_new(filesystem_of(request), S_IFREG | (mode & 07777)),
				 info->flags & SOURCE_OPEN_FLAGS, NULL };
	int r = prepare(request, parent, OP_CREATE_FILE, &directory);

	if (r < 0)
		return r;
	for (int tries = 0; tries < MOST_TRIES; tries++) {
		info->flags |= O_CREAT;
		r = make(request, &directory, name, &making, file);
		if (r != -EEXIST || info->flags & O_EXCL)
			return r;
		/* It came since the kernel's look-up. */
		info->flags &= ~O_CREAT;
		r = open_latecomer(filesystem_of(request), &directory, name, info->flags, file);
		if (r != -EAGAIN)
			return r;
	}
	return -ESTALE;
}

void op_create(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode,
	       struct fuse_file_info *info)
{
	OBJECT(file);
	struct filesystem *fs = filesystem_of(request);
	struct fuse_entry_param entry;
	int r = create(request, parent, name, mode, info, &file);

	if (info->flags & O_CREAT)
		audit(request, "create", parent, name, r);
	else
		audit_open(request, parent, name, info->flags, r);
	if (r >= 0)
		r = entry_describe(node_of(request, parent), name, &file.status, false, &entry);
	if (r < 0) {
		reply_result(request, r);
		return;
	}
	struct node *node = node_of(request, entry.ino);
	if ((r = open_handle(node, &file, info)) < 0)
		reply_result(request, r);
	else if ((r = fuse_reply_create(request, &entry, info)) < 0)
		close_handle(handle_of(info));
	if (r < 0)
		node_put(&fs->nodes, node, 1);
}
