// SPDX-License-Identifier: BSD-3-Clause
/* Moving a file's bytes. pages.h has the model of the kernel's cache. */
#include "assignfs/cache/attributes.h"
#include "assignfs/cache/last_page.h"
#include "assignfs/cache/pages.h"
#include "assignfs/cache/revalidate.h"
#include "assignfs/confine/descriptors.h"
#include "assignfs/log/audit.h"
#include "assignfs/ops/table.h"

static void refuse_to_read(fuse_req_t request, fuse_ino_t id)
{
	audit_refusal(request, "read", id, NULL, -EACCES);
	reply_result(request, -EACCES);
}

/* The kernel names an owner only when it reads or writes past its cache. */
static bool is_for_cache(const struct fuse_file_info *info)
{
	return !info->lock_owner;
}

static struct transfer transfer_of(fuse_req_t request, const struct handle *handle, size_t size,
				   off_t offset)
{
	return (struct transfer){ .fd = handle->fd,
				  .offset = offset,
				  .size = size,
				  .thread = fuse_req_ctx(request)->pid,
				  .kernel_size = attributes_size(handle->node),
				  .least_size = attributes_least_size(handle->node) };
}

static void limit_shadows(fuse_req_t request)
{
	if (shadows_are_too_large())
		revalidate_now(filesystem_of(request));
}

static void read_with_shadow(fuse_req_t request, struct node *node, struct transfer transfer)
{
	AUTO_FREE char *data = malloc(transfer.size);
	int count = data ? shadow_read(node->shadow, &transfer, data) : -ENOMEM;

	if (count >= 0 && (size_t)count < transfer.size)
		attributes_note_short_read(node, transfer.offset + count);
	limit_shadows(request);
	if (count < 0)
		reply_result(request, count);
	else
		fuse_reply_buf(request, data, (size_t)count);
}

void op_read(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
	     struct fuse_file_info *info)
{
	struct handle *handle = handle_of(info);
	struct fuse_bufvec data = FUSE_BUFVEC_INIT(size);

	if (!handle->readable) {
		refuse_to_read(request, id);
		return;
	}
	if (is_for_cache(info) && pages_note_fill(handle)) {
		read_with_shadow(request, handle->node, transfer_of(request, handle, size, offset));
		return;
	}
	data.buf[0].flags = FUSE_BUF_IS_FD | FUSE_BUF_FD_SEEK | FUSE_BUF_FD_RETRY;
	data.buf[0].fd = handle->fd;
	data.buf[0].pos = offset;
	fuse_reply_data(request, &data, 0);
}

static void reply_written(fuse_req_t request, struct node *node, off_t offset, int count)
{
	if (count > 0)
		attributes_note_end_of_write(node, offset + count);
	if (count < 0)
		reply_result(request, count);
	else
		fuse_reply_write(request, (size_t)count);
}

static void drop_range_of(const struct node *node, const struct node *except,
			  const struct transfer *transfer)
{
	if (transfer->appends)
		pages_drop_range(node->id, except, 0, 0);
	else
		pages_drop_range(node->id, except, transfer->offset, (off_t)transfer->size);
}

/* O_SYNC says nothing of stores, and each of their many small writes would wait for the disk. */
static int open_without_sync(const struct handle *handle)
{
	if (!(fcntl(handle->fd, F_GETFL) & O_DSYNC))
		return -1;
	return open(descriptors_name(handle->fd).text, O_RDWR | O_CLOEXEC);
}

/* The kernel reports a failure here only to a later msync(2), fsync(2) or close(2). */
static void write_back(fuse_req_t request, struct handle *handle, struct transfer transfer,
		       const char *data)
{
	AUTO_CLOSE int unsynced = open_without_sync(handle);

	if (unsynced >= 0)
		transfer.fd = unsynced;
	AUTO_FREE char *restored = NULL;
	int r = last_page_restore(handle->node, &transfer, data, &restored);

	if (r == 0)
		r = shadow_write_back(handle->node->shadow, &transfer, restored ? restored : data);
	if (r < 0) {
		audit_loss(handle, r);
		reply_result(request, r);
		return;
	}
	drop_range_of(handle->node, handle->node, &transfer);
	fuse_reply_write(request, transfer.size);
}

static void write_through_cache(fuse_req_t request, struct handle *handle, struct transfer transfer,
				const char *data)
{
	struct node *node = handle->node;
	bool in_doubt = false;
	int count = -EINTR;

	pages_note_fill(handle);
	if (!last_page_spoils_write(node, &transfer, data))
		count = shadow_write(node->shadow, &transfer, data, &in_doubt);
	pages_end_write(node);
	drop_range_of(node, node, &transfer);
	limit_shadows(request);
	/* After a failure the kernel would read the pages again, over any stores in them. */
	if (in_doubt || count != (int)transfer.size) {
		pages_doubt(node);
		revalidate_now(node->fs);
		pages_await_drops(node);
	}
	reply_written(request, node, transfer.offset, count);
}

static void write_past_cache(fuse_req_t request, struct node *node, struct transfer transfer,
			     const char *data)
{
	pages_end_write(node);
	drop_range_of(node, NULL, &transfer);
	int count = transfer_write(&transfer, data);
	drop_range_of(node, NULL, &transfer);
	reply_written(request, node, transfer.offset, count);
}

void op_write(fuse_req_t request, fuse_ino_t id, const char *data, size_t size, off_t offset,
	      struct fuse_file_info *info)
{
	struct handle *handle = handle_of(info);
	struct transfer transfer = transfer_of(request, handle, size, offset);

	(void)id;
	transfer.appends = info->flags & O_APPEND && !info->writepage;
	if (handle->append_only && !transfer.appends)
		reply_result(request, -EPERM);
	else if (handle->may_map && info->writepage)
		write_back(request, handle, transfer, data);
	else if (handle->may_map && is_for_cache(info))
		write_through_cache(request, handle, transfer, data);
	else
		write_past_cache(request, handle->node, transfer, data);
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
	/* Afterwards the kernel would discard stores next to the range. Now it reads and writes. */
	if (pages_may_be_mapped(handle_of(to)->node)) {
		reply_result(request, -EOPNOTSUPP);
		return;
	}
	pages_drop_range(handle_of(to)->node->id, NULL, start, 0);
	int r = or_errno(copy_file_range(handle_of(from)->fd, &from_offset, handle_of(to)->fd,
					 &to_offset, length < INT_MAX ? length : INT_MAX,
					 (unsigned)flags));
	pages_drop_range(handle_of(to)->node->id, NULL, start, 0);
	reply_written(request, handle_of(to)->node, start, r);
}
