// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/cache/last_page.h"

#include <string.h>

#include "assignfs/cache/fence.h"
#include "assignfs/cache/pages.h"
#include "assignfs/loop/threads.h"

#define SLOTS 256

/* What is known of the threads that have called lately. Under node_lock. */
static struct caller {
	pid_t thread;
	usec_t last_request, request_before;
	/* Its last write past the size of a node, which is only compared; and when that was over.
	 */
	const struct node *node;
	off_t from, to;
	usec_t over;
} callers[SLOTS];

static struct caller *caller_for(pid_t thread)
{
	struct caller *caller = &callers[(unsigned)thread % SLOTS];

	if (caller->thread != thread)
		*caller = (struct caller){ .thread = thread };
	return caller;
}

void last_page_note_request(pid_t thread)
{
	LOCKED(&node_lock);
	struct caller *caller = caller_for(thread);

	caller->request_before = caller->last_request;
	caller->last_request = clock_now();
	if (caller->over == NEVER)
		caller->over = caller->last_request;
}

static bool was_written_back_meanwhile(const struct node *node, pid_t thread)
{
	pages_await_drops(node);
	if (threads_begin_wait()) {
		fence_wait(node);
		threads_end_wait();
	}

	LOCKED(&node_lock);
	return node->last_page_sent_at > caller_for(thread)->request_before;
}

static void note_extension(const struct node *node, const struct transfer *transfer)
{
	LOCKED(&node_lock);
	struct caller *caller = caller_for(transfer->thread);

	caller->node = node;
	caller->from = transfer->offset;
	if (caller->from < transfer->kernel_size)
		caller->from = transfer->kernel_size;
	caller->to = transfer->offset + (off_t)transfer->size;
	caller->over = NEVER;
}

bool last_page_spoils_write(struct node *node, const struct transfer *transfer, const char *data)
{
	if (!node->fs->kernel_tracks_write_back)
		return false;
	if (shadow_extends_with_zero(node->shadow, transfer, data) &&
	    was_written_back_meanwhile(node, transfer->thread))
		return true;
	if (transfer->offset + (off_t)transfer->size > transfer->kernel_size)
		note_extension(node, transfer);
	return false;
}

/* A write past the node's size that was not over when the present drop of its cache began. */
static struct caller find_extension(const struct node *node, size_t *slot)
{
	LOCKED(&node_lock);

	for (; node->drops_running && *slot < SLOTS; ++*slot)
		if (callers[*slot].node == node && callers[*slot].over >= node->dropping_since)
			return callers[(*slot)++];
	return (struct caller){ 0 };
}

static bool is_all_zeros(const char *data, size_t size)
{
	return !*data && memcmp(data, data + 1, size - 1) == 0;
}

int last_page_restore(const struct node *node, const struct transfer *transfer, const char *data,
		      char **copy)
{
	const off_t page = getpagesize(), end = transfer->offset + (off_t)transfer->size;
	size_t slot = node->fs->kernel_tracks_write_back ? 0 : SLOTS;

	for (struct caller write; (write = find_extension(node, &slot)).node;) {
		off_t to = write.from - write.from % page + page;

		to = to < write.to ? to : write.to;
		to = to < end ? to : end;
		if (write.from < transfer->offset || write.from >= to)
			continue;
		size_t start = (size_t)(write.from - transfer->offset);
		size_t size = (size_t)(to - write.from);
		if (!is_all_zeros(data + start, size))
			continue;

		*copy = malloc(transfer->size);
		if (!*copy)
			return -ENOMEM;
		memcpy(*copy, data, transfer->size);
		return pread(transfer->fd, *copy + start, size, write.from) < 0 ? -errno : 0;
	}
	return 0;
}
