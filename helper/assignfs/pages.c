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
	fuse_lowlevel_notify_inval_inode(node->volume->session, id_of(node), offset, length);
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
 * another. Storing the last byte is the only way to give it one unasked.
 */
int pages_extend(const struct handle *handle, const struct stat *status)
{
	struct node *node = handle->node;
	struct fuse_bufvec last = FUSE_BUFVEC_INIT(1);
	char byte;

	if (!has_grown(node, status) || pread(handle->fd, &byte, 1, status->st_size - 1) != 1)
		return 0;
	/* A mapped page at the old end must be written back while that still cuts it short. */
	int r = drop(node, 0, 0);
	if (r < 0)
		return r;
	if (!pool_begin_wait())
		return -EAGAIN;
	last.buf[0].mem = &byte;
	fuse_lowlevel_notify_store(node->volume->session, id_of(node), status->st_size - 1, &last,
				   0);
	pool_end_wait();
	r = drop(node, status->st_size - 1, 1);

	LOCKED(&node_lock);
	node->size = status->st_size;
	return r;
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
	int r = pages_extend(handle, &status);

	if (r < 0 || (known && is_up_to_date(node, &status)))
		return r;
	r = drop(node, 0, 0);
	if (r < 0)
		return r;

	LOCKED(&node_lock);
	node->cached = stamp;
	/* Less one, as a drop that was wanted in the same microsecond may not have been this one.
	 */
	node->dropped_from = began - 1;
	return 0;
}

/* Even direct I/O fills the cache, for a private mapping or sendfile. */
static bool can_be_read(const struct handle *handle)
{
	return handle->readable && handle->node->type == S_IFREG;
}

bool pages_stand_for_node(const struct handle *handle)
{
	if (!can_be_read(handle))
		return false;
	for (const struct handle *later = handle; (later = handle_next(later));)
		if (later->node == handle->node && can_be_read(later))
			return false;
	return true;
}

static bool is_another_cache(const struct handle *handle, const void *except)
{
	return handle->node != except && !handle->node->backing && pages_stand_for_node(handle);
}

/* What fails here is left to the next review. */
void pages_drop_range(struct inode_id file, const struct node *except, off_t offset, off_t length)
{
	AUTO(handle_set_clear) struct handle_set set = { 0 };

	handles_collect(&file, is_another_cache, except, &set);
	for (size_t i = 0; i < set.count; i++)
		drop(set.items[i]->node, offset, length);
}
