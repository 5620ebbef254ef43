// SPDX-License-Identifier: BSD-3-Clause
/* What else can be done with a file that is open. */
#include "assignfs/cache/attributes.h"
#include "assignfs/cache/pages.h"
#include "assignfs/ops/table.h"

void op_fsync(fuse_req_t request, fuse_ino_t id, int data_only, struct fuse_file_info *info)
{
	int fd = handle_of(info)->fd;
	int r = or_errno(data_only ? fdatasync(fd) : fsync(fd));

	(void)id;
	/* A drop box that its mode lets nobody read is held by O_PATH, which cannot be synced. */
	reply_result(request, r == -EBADF ? -EINVAL : r);
}

void op_fallocate(fuse_req_t request, fuse_ino_t id, int mode, off_t offset, off_t length,
		  struct fuse_file_info *info)
{
	const struct handle *handle = handle_of(info);

	(void)id;
	pages_end_write(handle->node);
	pages_drop_range(handle->node->id, NULL, offset, length);
	int r = or_errno(fallocate(handle->fd, mode, offset, length));
	pages_drop_range(handle->node->id, NULL, offset, length);
	if (r == 0 && !(mode & FALLOC_FL_KEEP_SIZE))
		attributes_note_end_of_write(handle->node, offset + length);
	reply_result(request, r);
}

void op_lseek(fuse_req_t request, fuse_ino_t id, off_t offset, int whence,
	      struct fuse_file_info *info)
{
	off_t found = lseek(handle_of(info)->fd, offset, whence);

	(void)id;
	if (found < 0)
		reply_result(request, -errno);
	else
		fuse_reply_lseek(request, found);
}
