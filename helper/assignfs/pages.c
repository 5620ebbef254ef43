// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/pages.h"

#include <time.h>

#include "assignfs/pool.h"

/* A mapping never asks whether its file has changed, and changes must show within a second. */
#define REVIEW_PERIOD (SECOND * 2 / 5)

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
	if (handle->mode == IO_CACHED)
		inbox_schedule(&handle->node->volume->page_timer, clock_now() + REVIEW_PERIOD);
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

static bool holds_present_pages(const struct node *node, const struct stat *status)
{
	LOCKED(&node_lock);

	return node->cached == stat_stamp(status);
}

static int drop_if_changed(const struct handle *handle)
{
	struct stat status = { 0 };
	bool known = fstat(handle->fd, &status) == 0;

	if (known && holds_present_pages(handle->node, &status))
		return 0;
	uint64_t stamp = known ? settled_stamp(&status) : 0;
	int r = drop(handle->node, 0, 0);
	if (r < 0)
		return r;

	LOCKED(&node_lock);
	handle->node->cached = stamp;
	return 0;
}

/* One cached handle stands for all those of its node. */
static bool stands_for_a_cache(const struct handle *handle)
{
	if (handle->mode != IO_CACHED)
		return false;
	for (const struct handle *later = handle; (later = handle_next(later));)
		if (later->node == handle->node && later->mode == IO_CACHED)
			return false;
	return true;
}

static bool is_a_cache_of_volume(const struct handle *handle, const void *volume)
{
	return handle->node->volume == volume && stands_for_a_cache(handle);
}

static bool is_another_cache(const struct handle *handle, const void *except)
{
	return handle->node != except && stands_for_a_cache(handle);
}

static bool may_be_mapped(const struct handle *handle, const void *unused)
{
	(void)unused;
	return handle->may_map;
}

void pages_review(struct channel *channel)
{
	AUTO(handle_set_clear) struct handle_set set = { 0 };
	struct volume *volume = volume_of_channel(channel);
	int r = handles_collect(NULL, is_a_cache_of_volume, volume, &set);

	if (r < 0 || set.count)
		inbox_schedule(&volume->page_timer, clock_now() + REVIEW_PERIOD);
	for (size_t i = 0; i < set.count; i++)
		drop_if_changed(set.items[i]);
}

int pages_refresh_all(struct inode_id file)
{
	AUTO(handle_set_clear) struct handle_set set = { 0 };
	int r = handles_collect(NULL, is_another_cache, NULL, &set);

	for (size_t i = 0; r == 0 && i < set.count; i++) {
		const struct handle *handle = set.items[i];

		/* A writer's mapping on the source changes a file, and not its stamp. */
		if (inode_equal(handle->node->id, file))
			r = drop(handle->node, 0, 0);
		else
			r = drop_if_changed(handle);
	}
	return r;
}

int pages_write_back(void)
{
	AUTO(handle_set_clear) struct handle_set set = { 0 };
	int r = handles_collect(NULL, may_be_mapped, NULL, &set);

	for (size_t i = 0; r == 0 && i < set.count; i++)
		r = drop(set.items[i]->node, 0, 0);
	return r;
}

/* What fails here is left to the next review. */
void pages_drop_range(struct inode_id file, const struct node *except, off_t offset, off_t length)
{
	AUTO(handle_set_clear) struct handle_set set = { 0 };

	handles_collect(&file, is_another_cache, except, &set);
	for (size_t i = 0; i < set.count; i++)
		drop(set.items[i]->node, offset, length);
}
