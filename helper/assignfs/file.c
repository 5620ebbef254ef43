// SPDX-License-Identifier: BSD-3-Clause
/* What can be done with a file that is open. */
#include <sys/uio.h>

#include "assignfs/audit.h"
#include "assignfs/operations.h"
#include "assignfs/pages.h"

static void refuse_to_read(fuse_req_t request, fuse_ino_t id)
{
	audit_refusal(request, "read", id, NULL, -EACCES);
	reply_result(request, -EACCES);
}

void op_read(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
	     struct fuse_file_info *info)
{
	struct fuse_bufvec data = FUSE_BUFVEC_INIT(size);

	pages_confirm_open(handle_of(info));
	data.buf[0].flags = FUSE_BUF_IS_FD | FUSE_BUF_FD_SEEK | FUSE_BUF_FD_RETRY;
	data.buf[0].fd = handle_of(info)->fd;
	data.buf[0].pos = offset;
	if (handle_of(info)->readable)
		fuse_reply_data(request, &data, 0);
	else
		refuse_to_read(request, id);
}

static void reply_written(fuse_req_t request, int count)
{
	if (count < 0)
		reply_result(request, count);
	else
		fuse_reply_write(request, (size_t)count);
}

/* The kernel itself looks after the node's own pages, except at a direct write before Linux 6.6. */
static void drop_pages(const struct handle *handle, off_t offset, off_t length)
{
	const struct node *node = handle->node;

	pages_drop_range(node->id, handle->mode == IO_CACHED ? node : NULL, offset, length);
}

/* An append goes to the source's end, which others may have moved; a mapped page to its place. */
void op_write(fuse_req_t request, fuse_ino_t id, const char *data, size_t size, off_t offset,
	      struct fuse_file_info *info)
{
	const struct handle *handle = handle_of(info);
	struct iovec vector = { (void *)data, size };
	bool appends = info->flags & O_APPEND && !info->writepage;
	off_t start = appends ? 0 : offset, length = appends ? 0 : (off_t)size;

	(void)id;
	if (handle->append_only && !appends) {
		reply_result(request, -EPERM);
		return;
	}
	drop_pages(handle, start, length);
	int r = or_errno(pwritev2(handle->fd, &vector, 1, offset, appends ? RWF_APPEND : 0));
	drop_pages(handle, start, length);
	reply_written(request, r);
}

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
	drop_pages(handle, offset, length);
	int r = or_errno(fallocate(handle->fd, mode, offset, length));
	drop_pages(handle, offset, length);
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

void op_copy_file_range(fuse_req_t request, fuse_ino_t from_id, off_t from_offset,
			struct fuse_file_info *from, fuse_ino_t to_id, off_t to_offset,
			struct fuse_file_info *to, size_t length, int flags)
{
	off_t start = to_offset;

	(void)to_id;
	if (!handle_of(from)->readable) {
		refuse_to_read(request, from_id);
		return;
	}
	drop_pages(handle_of(to), start, 0);
	int r = or_errno(copy_file_range(handle_of(from)->fd, &from_offset, handle_of(to)->fd,
					 &to_offset, length < INT_MAX ? length : INT_MAX,
					 (unsigned)flags));
	drop_pages(handle_of(to), start, 0);
	reply_written(request, r);
}
