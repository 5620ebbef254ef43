// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/state/node.h"

#include <string.h>

#include "base/hash.h"

#define FIRST_SIZE 16

pthread_mutex_t node_lock = PTHREAD_MUTEX_INITIALIZER;

static struct node **bucket_of(const struct nodes *nodes, const struct node *parent,
			       const char *name)
{
	uint64_t hash =
		hash_bytes(hash_bytes(HASH_START, &parent, sizeof(void *)), name, strlen(name));

	return &nodes->buckets[(hash ^ hash >> 32) & (nodes->size - 1)];
}

static void insert(struct nodes *nodes, struct node *node)
{
	struct node **bucket = bucket_of(nodes, node->parent, node->name);

	node->next = *bucket;
	*bucket = node;
}

static void extract(struct nodes *nodes, const struct node *node)
{
	struct node **link = bucket_of(nodes, node->parent, node->name);

	while (*link != node)
		link = &(*link)->next;
	*link = node->next;
}

/* Without the memory for it, the chains just get longer. */
static void resize(struct nodes *nodes, size_t size)
{
	AUTO_FREE struct node **old = calloc(size, sizeof(struct node *));
	struct node **fresh = old;
	size_t old_size = nodes->size;

	if (!fresh)
		return;
	old = nodes->buckets;
	nodes->buckets = fresh;
	nodes->size = size;
	for (size_t i = 0; i < old_size; i++) {
		for (struct node *node = old[i], *next; node; node = next) {
			next = node->next;
			insert(nodes, node);
		}
	}
}

int nodes_init(struct nodes *nodes, struct filesystem *fs)
{
	*nodes = (struct nodes){ .root = { .fs = fs, .named = true } };
	resize(nodes, FIRST_SIZE);
	return nodes->buckets ? 0 : -ENOMEM;
}

void node_unlist(struct node *node)
{
	if (node->trusted.le_prev)
		LIST_REMOVE(node, trusted);
	node->trusted.le_prev = NULL;
}

static void node_free(struct node *node)
{
	node_unlist(node);
	shadow_free(node->shadow);
	free(node->name);
	free(node);
}

void nodes_destroy(struct nodes *nodes)
{
	LOCKED(&node_lock);

	for (size_t i = 0; i < nodes->size; i++) {
		for (struct node *node = nodes->buckets[i], *next; node; node = next) {
			next = node->next;
			node_free(node);
		}
	}
	node_unlist(&nodes->root);
	shadow_free(nodes->root.shadow);
	free(nodes->buckets);
}

struct node *node_find(const struct nodes *nodes, const struct node *parent, const char *name)
{
	struct node *node = *bucket_of(nodes, parent, name);

	while (node && !(node->parent == parent && node->named && strcmp(node->name, name) == 0))
		node = node->next;
	return node;
}

static struct node *add(struct nodes *nodes, struct node *parent, const char *name,
			const struct stat *status)
{
	AUTO_FREE struct node *node = malloc(sizeof(*node));
	char *copy = node ? strdup(name) : NULL;

	if (!copy)
		return NULL;
	*node = (struct node){ .fs = parent->fs,
			       .parent = parent,
			       .name = copy,
			       .id = inode_id(status),
			       .type = status->st_mode & S_IFMT,
			       .named = true };
	parent->references++;
	if (++nodes->count > nodes->size)
		resize(nodes, nodes->size * 2);
	insert(nodes, node);
	return TAKE(node);
}

struct node *node_get(struct nodes *nodes, struct node *parent, const char *name,
		      const struct stat *status)
{
	LOCKED(&node_lock);
	struct node *node = node_find(nodes, parent, name);

	if (node && (!inode_is(node->id, status) || node->type != (status->st_mode & S_IFMT)))
		node->named = false;
	if (!node || !node->named)
		node = add(nodes, parent, name, status);
	if (node)
		node->references++;
	return node;
}

static void drop(struct nodes *nodes, struct node *node, uint64_t references)
{
	while (node->parent && (node->references -= references) == 0) {
		struct node *parent = node->parent;

		extract(nodes, node);
		node_free(node);
		if (--nodes->count < nodes->size / 8 && nodes->size > FIRST_SIZE)
			resize(nodes, nodes->size / 2);
		node = parent;
		references = 1;
	}
}

void node_put(struct nodes *nodes, struct node *node, uint64_t references)
{
	LOCKED(&node_lock);

	drop(nodes, node, references);
}

static void unname(struct node *node, bool removed)
{
	if (!node)
		return;
	node->named = false;
	node->removed = removed;
}

void node_missing(struct nodes *nodes, struct node *parent, const char *name)
{
	LOCKED(&node_lock);

	unname(node_find(nodes, parent, name), false);
}

const struct node *node_removed(struct nodes *nodes, struct node *parent, const char *name)
{
	LOCKED(&node_lock);
	struct node *node = node_find(nodes, parent, name);

	unname(node, true);
	return node;
}

static void move(struct nodes *nodes, struct node *node, struct node *parent, const char *name)
{
	struct node *old_parent = node->parent;
	char *copy = strdup(name);

	/* The kernel will look it up again. */
	if (!copy) {
		node->named = false;
		return;
	}
	extract(nodes, node);
	free(node->name);
	node->name = copy;
	node->parent = parent;
	parent->references++;
	insert(nodes, node);
	drop(nodes, old_parent, 1);
}

void node_renamed(struct nodes *nodes, struct node *parent, const char *name,
		  struct node *new_parent, const char *new_name, bool exchange)
{
	LOCKED(&node_lock);
	struct node *moved = node_find(nodes, parent, name),
		    *other = node_find(nodes, new_parent, new_name);

	if (other && exchange)
		move(nodes, other, parent, name);
	else
		unname(other, true);
	if (moved)
		move(nodes, moved, new_parent, new_name);
}

int node_trail(struct nodes *nodes, const struct node *node, struct trail *trail)
{
	LOCKED(&node_lock);
	size_t length = 0;

	if (!node->parent)
		return 0;
	for (const struct node *step = node; step->parent; step = step->parent) {
		/* Bounded, in case renames on the source have made a loop of the nodes. */
		if (!step->named || ++trail->depth > nodes->count)
			return -ESTALE;
		length += strlen(step->name) + (step != node);
	}
	char *start = buffer_extend(&trail->path, length), *next = start ? start + length : NULL;
	if (!start)
		return -ENOMEM;
	for (const struct node *step = node; step->parent; step = step->parent) {
		next -= strlen(step->name);
		memcpy(next, step->name, strlen(step->name));
		if (next > start)
			*--next = '/';
	}
	trail->last = length - strlen(node->name);
	trail->parent = node->parent->id;
	return 0;
}

void trail_clear(struct trail *trail)
{
	buffer_clear(&trail->path);
}

uint64_t inode_hash(struct inode_id id)
{
	uint64_t hash = hash_bytes(HASH_START, &id, sizeof(id));

	return hash ^ hash >> 32;
}

uint64_t stat_stamp(const struct stat *status)
{
	const int64_t parts[] = { status->st_mtim.tv_sec,   status->st_mtim.tv_nsec,
				  status->st_ctim.tv_sec,   status->st_ctim.tv_nsec,
				  status->st_size,	    status->st_mode,
				  status->st_uid,	    status->st_gid,
				  (int64_t)status->st_nlink };

	return hash_bytes(HASH_START, parts, sizeof(parts)) | 1;
}
