// SPDX-License-Identifier: BSD-3-Clause
/* The fence is a request to retrieve no bytes. Its answer queues behind all that came before it. */
#include "assignfs/cache/fence.h"

#include <linux/fuse.h>

#include "assignfs/loop/threads.h"

static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;

/* The node whose pages a request writes back, or NULL. */
static struct node *node_written_back(struct filesystem *fs, const void *request, size_t size)
{
	const struct fuse_in_header *header = request;
	const struct fuse_write_in *write = (const void *)(header + 1);

	if (header->opcode != FUSE_WRITE || size < sizeof(*header) + sizeof(*write))
		return NULL;
	return write->write_flags & FUSE_WRITE_CACHE ? filesystem_node(fs, header->nodeid) : NULL;
}

static void pass_fence(struct filesystem *fs)
{
	LOCKED(&node_lock);

	fs->fences_passed++;
	pthread_cond_broadcast(&changed);
}

void fence_note_arrival(struct filesystem *fs, const void *request, size_t size)
{
	const struct fuse_in_header *header = request;
	const struct fuse_write_in *write = (const void *)(header + 1);
	struct node *node = node_written_back(fs, request, size);

	if (header->opcode == FUSE_NOTIFY_REPLY)
		pass_fence(fs);
	if (!node)
		return;

	LOCKED(&node_lock);
	node->references++;
	node->write_backs++;
	node->was_written_back = true;
	if (write->size % (unsigned)getpagesize())
		node->last_page_sent_at = clock_now();
}

static void end_write_back(struct node *node)
{
	LOCKED(&node_lock);

	node->write_backs--;
	pthread_cond_broadcast(&changed);
}

void fence_note_end(struct filesystem *fs, const void *request, size_t size)
{
	struct node *node = node_written_back(fs, request, size);

	if (!node)
		return;
	end_write_back(node);
	node_put(&fs->nodes, node, 1);
}

static uint64_t count_fence(struct filesystem *fs)
{
	LOCKED(&node_lock);

	return ++fs->fences_sent;
}

static bool has_write_backs(const struct node *node)
{
	LOCKED(&node_lock);

	return node->write_backs;
}

void fence_wait(const struct node *node)
{
	struct filesystem *fs = node->fs;

	if (events_has_all(&fs->channel) && !has_write_backs(node))
		return;
	threads_hand_over();
	uint64_t ours = count_fence(fs);
	if (fuse_lowlevel_notify_retrieve(fs->session, id_of(node), 0, 0, NULL) != 0)
		pass_fence(fs);

	LOCKED(&node_lock);
	while ((fs->fences_passed < ours || node->write_backs) && !events_is_dropped(&fs->channel))
		condition_wait(&changed, &node_lock, clock_now() + SECOND / 10);
}
