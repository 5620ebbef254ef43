// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/pages.h"

#include <time.h>

#include "assignfs/pool.h"

/*
 * The stamp of a file whose next change is sure to alter it, else 0. Change times tick coarsely,
 * and a long write sets them when it starts.
 */
static uint64_t settled_stamp(const struct stat *status)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME_COARSE, &now);
	usec_t age = (now.tv_sec - status->st_ctim.tv_sec) * SECOND +
		     (now.tv_nsec - status->st_ctim.tv_nsec) / 1000;
	return age > (status->st_ctim.tv_nsec ? SECOND : 3 * SECOND) ? stat_stamp(status) : 0;
}

bool pages_may_stay(struct handle *handle, const struct stat *status)
{
	if (handle->node->cached == stat_stamp(status))
		return true;
	/* Not yet the node's: a second open could be answered before the kernel drops them. */
	handle->opened_stamp = settled_stamp(status);
	return false;
}

void pages_confirm_open(struct handle *handle)
{
	LOCKED(&node_lock);

	if (handle->opened_stamp)
		handle->node->cached = handle->opened_stamp;
	handle->opened_stamp = 0;
}

static int drop(const struct node *node, off_t offset, off_t length)
{
	if (!pool_begin_wait())
		return -EAGAIN;
	fuse_lowlevel_notify_inval_inode(node->fs->session, id_of(node), offset, length);
	pool_end_wait();
	return 0;
}

static bool has_grown(const struct node *node, const struct stat *status)
{
	LOCKED(&node_lock);

	return status->st_size > node->size;
}

/*
 * Mappings, sendfile and copy_file_range stop at the size that the kernel has, and never ask for
 * another. lseek does ask, but the kernel discards the answer if we drop anything meanwhile.
 * Storing the last byte is the only way to give it a size unasked.
 *
 * The pages must just have been dropped: a mapped one at the old end has to be written back while
 * that still cuts it short.
 */
static int store_size(const struct handle *handle, off_t size)
{
	struct node *node = handle->node;
	struct fuse_bufvec last = FUSE_BUFVEC_INIT(1);
	char byte = 0;

	if (!size || (handle->readable && pread(handle->fd, &byte, 1, size - 1) != 1))
		return 0;
	if (!pool_begin_wait())
		return -EAGAIN;
	last.buf[0].mem = &byte;
	fuse_lowlevel_notify_store(node->fs->session, id_of(node), size - 1, &last, 0);
	fuse_lowlevel_notify_inval_inode(node->fs->session, id_of(node), size - 1, 1);
	pool_end_wait();

	LOCKED(&node_lock);
	node->size = size;
	return 0;
}

void pages_extend(const struct handle *handle, const struct stat *status)
{
	if (has_grown(handle->node, status) && drop(handle->node, 0, 0) == 0)
		store_size(handle, status->st_size);
}

static bool is_up_to_date(const struct node *node, const struct stat *status)
{
	LOCKED(&node_lock);

	return node->cached == stat_stamp(status) && node->drop_wanted_at <= node->dropped_from;
}

int pages_refresh(const struct handle *handle)
{
	struct node *node = handle->node;
	struct stat status = { 0 };
	usec_t began = clock_now();
	bool known = fstat(handle->fd, &status) == 0;
	uint64_t stamp = known ? settled_stamp(&status) : 0;

	if (known && is_up_to_date(node, &status) && !has_grown(node, &status))
		return 0;
	int r = drop(node, 0, 0);
	if (r < 0)
		return r;
	r = store_size(handle, status.st_size);
	if (r < 0)
		return r;

	LOCKED(&node_lock);
	node->cached = stamp;
	/* Less one, as a drop that was wanted in the same microsecond may be another. */
	node->dropped_from = began - 1;
	return 0;
}

/* One that can be read is preferred. Even direct I/O fills the cache, for a private mapping. */
bool pages_stand_for_node(const struct handle *handle)
{
	const struct handle *chosen = NULL;

	if (handle->node->type != S_IFREG)
		return false;
	FOR_EACH_HANDLE(other, handle->node->id) {
		if (other->node != handle->node)
			continue;
		if (other->readable)
			return other == handle;
		chosen = other;
	}
	return chosen == handle;
}

static bool is_another_cache(const struct handle *handle, const void *except)
{
	return handle->node != except && !handle->node->backing && handle->readable &&
	       pages_stand_for_node(handle);
}

/* What fails here is left to the next review. */
void pages_drop_range(struct inode_id file, const struct node *except, off_t offset, off_t length)
{
	AUTO(handle_set_clear) struct handle_set set = { 0 };

	handles_collect(&file, is_another_cache, except, &set);
	for (size_t i = 0; i < set.count; i++)
		drop(set.items[i]->node, offset, length);
}
