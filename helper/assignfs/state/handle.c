// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/state/handle.h"

#define BUCKETS 256

static LIST_HEAD(bucket, handle) table[BUCKETS];

static struct bucket *bucket_of(struct inode_id file)
{
	return &table[inode_hash(file) % BUCKETS];
}

void handle_add(struct handle *handle)
{
	struct node *node = handle->node;

	handle->references = 1;
	node->references++;
	node->handles++;
	node->cached_handles += handle->mode == IO_CACHED;
	node->passthrough_handles += handle->mode == IO_PASSTHROUGH;
	node->mappers += handle->may_map;
	LIST_INSERT_HEAD(bucket_of(node->id), handle, link);
}

void handle_remove(struct handle *handle)
{
	struct node *node = handle->node;

	node->handles--;
	node->cached_handles -= handle->mode == IO_CACHED;
	node->passthrough_handles -= handle->mode == IO_PASSTHROUGH;
	node->mappers -= handle->may_map;
	LIST_REMOVE(handle, link);
}

struct handle *handle_get(const struct node *node, bool writable)
{
	LOCKED(&node_lock);

	FOR_EACH_HANDLE(handle, node->id) {
		if (handle->node == node && (handle->writable || !writable)) {
			handle->references++;
			return handle;
		}
	}
	return NULL;
}

static bool unreference(struct handle *handle)
{
	LOCKED(&node_lock);

	return --handle->references == 0;
}

void handle_put(struct handle *handle)
{
	if (!unreference(handle))
		return;
	if (handle->stream)
		closedir(handle->stream);
	else
		close(handle->fd);
	node_put(&handle->node->fs->nodes, handle->node, 1);
	strings_clear(&handle->names);
	free(handle->positions);
	free(handle);
}

static struct handle *skip_to(struct handle *handle, struct inode_id file)
{
	while (handle && !inode_equal(handle->node->id, file))
		handle = LIST_NEXT(handle, link);
	return handle;
}

struct handle *handle_first(struct inode_id file)
{
	return skip_to(LIST_FIRST(bucket_of(file)), file);
}

struct handle *handle_next(const struct handle *handle)
{
	return skip_to(LIST_NEXT(handle, link), handle->node->id);
}

static int set_add(struct handle_set *set, struct handle *handle)
{
	if (!ARRAY_PUSH(set->items, set->count))
		return -ENOMEM;
	if (!events_hold(&handle->node->fs->channel)) {
		set->count--;
		return 0;
	}
	handle->references++;
	set->items[set->count - 1] = handle;
	return 0;
}

int handles_collect(const struct inode_id *file, handle_filter *filter, const void *context,
		    struct handle_set *set)
{
	LOCKED(&node_lock);
	struct bucket *first = file ? bucket_of(*file) : table;
	struct bucket *end = first + (file ? 1 : BUCKETS);
	struct handle *handle;

	for (struct bucket *bucket = first; bucket < end; bucket++) {
		LIST_FOREACH(handle, bucket, link) {
			if (file && !inode_equal(handle->node->id, *file))
				continue;
			if (filter(handle, context) && set_add(set, handle) < 0)
				return -ENOMEM;
		}
	}
	return 0;
}

void handle_set_clear(struct handle_set *set)
{
	for (size_t i = 0; i < set->count; i++) {
		struct filesystem *fs = set->items[i]->node->fs;

		handle_put(set->items[i]);
		events_release(&fs->channel);
	}
	free(set->items);
	*set = (struct handle_set){ 0 };
}

struct handle *handle_any(const struct filesystem *fs)
{
	LOCKED(&node_lock);
	struct handle *handle;

	for (size_t i = 0; i < BUCKETS; i++)
		LIST_FOREACH(handle, &table[i], link)
			if (handle->node->fs == fs)
				return handle;
	return NULL;
}
