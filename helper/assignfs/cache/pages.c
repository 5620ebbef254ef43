// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/cache/pages.h"

#include <time.h>

#include "assignfs/cache/attributes.h"
#include "assignfs/cache/fence.h"
#include "assignfs/loop/threads.h"

#define TIME_TO_DROP (SECOND / 100)
/* A write that was announced may fail before it is sent. */
#define TIME_TO_WRITE (SECOND / 50)

static pthread_cond_t drop_ended = PTHREAD_COND_INITIALIZER;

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
	/* Pages that were read for other handles may have no shadow. */
	if (handle->node->cached == stat_stamp(status) && !handle->may_map)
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

bool pages_note_fill(struct handle *handle)
{
	pages_confirm_open(handle);

	LOCKED(&node_lock);
	handle->node->fills++;
	return handle->node->mappers;
}

void pages_want_drop(struct node *node)
{
	node->drops_wanted++;
}

void pages_doubt(struct node *node)
{
	LOCKED(&node_lock);

	pages_want_drop(node);
	node->doubted = node->drops_wanted;
}

bool pages_are_in_doubt(const struct node *node)
{
	LOCKED(&node_lock);

	return node->doubted > node->drops_done;
}

/* Returns whether there are still any at the deadline. */
static bool wait_for_drops(const struct node *node, usec_t deadline)
{
	LOCKED(&node_lock);

	while (node->doubted > node->drops_done || node->drops_running)
		if (clock_now() >= deadline || !condition_wait(&drop_ended, &node_lock, deadline))
			return true;
	return false;
}

void pages_await_drops(const struct node *node)
{
	if (!wait_for_drops(node, 0) || !threads_begin_wait())
		return;
	threads_hand_over();
	wait_for_drops(node, clock_now() + TIME_TO_DROP);
	threads_end_wait();
}

/* Whether a drop is likely to wait for another request. */
static bool is_busy(const struct node *node)
{
	LOCKED(&node_lock);

	return node->writing_until || (node->mappers && node->was_written_back);
}

/* Fails if one has begun already. */
static bool hold_off_drops(struct node *node)
{
	LOCKED(&node_lock);

	if (node->drops_running)
		return false;
	node->writing_until = clock_now() + TIME_TO_WRITE;
	node->last_page_sent_at = 0;
	return true;
}

void pages_begin_write(struct node *node)
{
	if (!node->fs->kernel_tracks_write_back || !pages_may_be_mapped(node))
		return;
	usec_t deadline = clock_now() + TIME_TO_WRITE;
	do
		pages_await_drops(node);
	while (!hold_off_drops(node) && clock_now() < deadline);
}

void pages_end_write(struct node *node)
{
	LOCKED(&node_lock);

	if (node->writing_until)
		pthread_cond_broadcast(&drop_ended);
	node->writing_until = 0;
}

bool pages_may_be_mapped(const struct node *node)
{
	LOCKED(&node_lock);

	return node->mappers;
}

static void begin_drop(struct node *node)
{
	LOCKED(&node_lock);
	usec_t deadline = clock_now() + TIME_TO_WRITE;

	while (clock_now() < node->writing_until && clock_now() < deadline)
		condition_wait(&drop_ended, &node_lock, node->writing_until);
	if (node->drops_running++ == 0)
		node->dropping_since = clock_now();
}

static void end_drop(struct node *node)
{
	LOCKED(&node_lock);

	node->drops_running--;
	pthread_cond_broadcast(&drop_ended);
}

/* Between threads_begin_wait and threads_end_wait. */
static void drop(struct node *node, off_t offset, off_t length)
{
	if (is_busy(node))
		threads_hand_over();
	begin_drop(node);
	fuse_lowlevel_notify_inval_inode(node->fs->session, id_of(node), offset, length);
	end_drop(node);
	if (!node->fs->kernel_tracks_write_back && pages_may_be_mapped(node))
		fence_wait(node);
}

/* What a node's pages are known to be, once a refresh that begins now has ended. */
struct freshness {
	uint64_t stamp; /* of the file, before any page that is left was read */
	uint64_t fills, drops;
};

/* With node_lock held. */
static void note_freshness(struct node *node, const struct freshness *freshness)
{
	node->cached = freshness->stamp;
	node->fills_dropped = freshness->fills;
	node->drops_done = freshness->drops;
	pthread_cond_broadcast(&drop_ended);
}

/*
 * With node_lock held. A needless drop does harm: the kernel then discards attributes that are on
 * their way, and the caller goes on with the old size.
 */
static bool needs_drop(struct node *node, const struct stat *status)
{
	if (node->fills != node->fills_dropped)
		return node->cached != stat_stamp(status) || node->drops_wanted > node->drops_done;
	note_freshness(node, &(struct freshness){ settled_stamp(status), node->fills,
						  node->drops_wanted });
	return false;
}

static bool is_stale(struct node *node, const struct stat *status)
{
	LOCKED(&node_lock);

	return needs_drop(node, status);
}

/* One at a time, so that none is still to come when a lock is granted. */
static bool begin_refresh(struct node *node, const struct stat *status, struct freshness *freshness)
{
	LOCKED(&node_lock);

	while (node->refreshing)
		pthread_cond_wait(&drop_ended, &node_lock);
	if (!needs_drop(node, status))
		return false;
	*freshness = (struct freshness){ settled_stamp(status), node->fills, node->drops_wanted };
	node->refreshing = true;
	attributes_note_forgotten(node);
	return true;
}

static void end_refresh(struct node *node, const struct freshness *freshness)
{
	LOCKED(&node_lock);

	node->refreshing = false;
	note_freshness(node, freshness);
}

static void drop_all(struct node *node, const struct stat *status)
{
	struct freshness freshness;

	if (!begin_refresh(node, status, &freshness))
		return;
	uint64_t mark = shadow_mark();
	drop(node, 0, 0);
	if (pages_may_be_mapped(node))
		shadow_forget(node->shadow, mark);
	end_refresh(node, &freshness);
}

static void limit_shadow(struct node *node)
{
	LOCKED(&node_lock);

	if (node->mappers && shadows_are_too_large())
		pages_want_drop(node);
}

int pages_refresh(const struct handle *handle)
{
	struct node *node = handle->node;
	struct stat status;

	/* A file that cannot be looked at counts as one that has just changed. */
	if (fstat(handle->fd, &status) < 0) {
		status = (struct stat){ 0 };
		clock_gettime(CLOCK_REALTIME, &status.st_ctim);
	}
	limit_shadow(node);
	if (is_stale(node, &status)) {
		if (!threads_begin_wait())
			return -EAGAIN;
		drop_all(node, &status);
		threads_end_wait();
	}
	attributes_check(node, &status);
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
	const struct node *node = handle->node;

	return node != except && node->fills != node->fills_dropped && pages_stand_for_node(handle);
}

/* What fails here is left to the next review. */
void pages_drop_range(struct inode_id file, const struct node *except, off_t offset, off_t length)
{
	AUTO(handle_set_clear) struct handle_set set = { 0 };

	handles_collect(&file, is_another_cache, except, &set);
	if (!set.count || !threads_begin_wait())
		return;
	for (size_t i = 0; i < set.count; i++)
		drop(set.items[i]->node, offset, length);
	threads_end_wait();
}
