// SPDX-License-Identifier: BSD-3-Clause
/* Requests that make a new entry. None of them can touch one that exists. */
#include <sched.h>

#include "assignfs/handle.h"
#include "assignfs/operations.h"

/* The source must get the caller's umask apart from the mode: a default ACL overrides it. */
static int prepare(fuse_req_t request, fuse_ino_t parent, enum operation operation,
		   struct place *directory)
{
	static _Thread_local bool has_own_umask;

	if (!has_own_umask && unshare(CLONE_FS) < 0)
		return -errno;
	has_own_umask = true;
	umask(fuse_req_ctx(request)->umask);
	return place_find_for(request, parent, operation, directory);
}

static void reply_made(fuse_req_t request, int result, fuse_ino_t parent,
		       const struct place *directory, const char *name)
{
	PLACE(entry);

	if (result == 0)
		result = place_adopt(volume_of(request), directory, name, &entry);
	reply_entry(request, result, parent, name, &entry.status);
}

void op_mkdir(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode)
{
	PLACE(directory);
	int r = prepare(request, parent, OP_CREATE_DIRECTORY, &directory);

	reply_made(request, r < 0 ? r : or_errno(mkdirat(directory.fd, name, mode)), parent,
		   &directory, name);
}

void op_mknod(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode, dev_t device)
{
	PLACE(directory);
	int r = S_ISCHR(mode) || S_ISBLK(mode) ?
			-EACCES :
			prepare(request, parent, S_ISREG(mode) ? OP_CREATE_FILE : OP_CREATE_SPECIAL,
				&directory);

	reply_made(request, r < 0 ? r : or_errno(mknodat(directory.fd, name, mode, device)), parent,
		   &directory, name);
}

void op_symlink(fuse_req_t request, const char *target, fuse_ino_t parent, const char *name)
{
	PLACE(directory);
	int r = place_find_for(request, parent, OP_CREATE_SPECIAL, &directory);

	reply_made(request, r < 0 ? r : or_errno(symlinkat(target, directory.fd, name)), parent,
		   &directory, name);
}

static int create(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode, int flags,
		  struct place *file)
{
	PLACE(directory);
	int r = prepare(request, parent, OP_CREATE_FILE, &directory);

	if (r < 0)
		return r;
	file->fd =
		or_errno(openat(directory.fd, name,
				(flags & SOURCE_OPEN_FLAGS) | O_CREAT | O_EXCL | O_CLOEXEC, mode));
	/* It came since the look-up. The kernel will look again, and open it as it is. */
	if (file->fd == -EEXIST && !(flags & O_EXCL))
		return -ESTALE;
	return file->fd < 0 ? file->fd : place_adopt(volume_of(request), &directory, name, file);
}

void op_create(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode,
	       struct fuse_file_info *info)
{
	PLACE(file);
	struct volume *volume = volume_of(request);
	struct fuse_entry_param entry;
	int r = create(request, parent, name, mode, info->flags, &file);

	if (r < 0 || (r = entry_describe(volume, node_of(request, parent), name, &file.status,
					 &entry)) < 0) {
		reply_result(request, r);
		return;
	}
	struct node *node = node_of(request, entry.ino);
	info->flags |= O_CREAT;
	if ((r = handle_open(request, node, &file, &file.fd, info)) < 0)
		reply_result(request, r);
	else if ((r = fuse_reply_create(request, &entry, info)) < 0)
		handle_close(volume, NULL, handle_of(info));
	if (r < 0)
		node_put(&volume->nodes, node, 1);
}
