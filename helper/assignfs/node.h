// SPDX-License-Identifier: BSD-3-Clause
/*
 * The names that the kernel holds. A node is a name in a directory and not an inode, because two
 * names of one file may have different rights. It holds no descriptor, since those would run out.
 */
#pragma once

#include <stdint.h>
#include <sys/stat.h>

#include "assignfs/locked.h"
#include "base/buffer.h"
#include "rights/decide.h"

struct inode_id {
	dev_t device;
	ino_t inode;
};

static inline struct inode_id inode_id(const struct stat *status)
{
	return (struct inode_id){ status->st_dev, status->st_ino };
}

static inline bool inode_is(struct inode_id id, const struct stat *status)
{
	return id.device == status->st_dev && id.inode == status->st_ino;
}

struct handle;

struct node {
	struct node *parent, *next;
	char *name;
	struct handle *handles;
	struct inode_id id;
	uint64_t references;   /* the kernel's look-ups, children and handles */
	_Atomic uint64_t told; /* the stamp of the attributes that the kernel was last given */
	uint64_t cached;       /* and of the file whose pages it may hold */
	int backing;	       /* while its handles use passthrough */
	uint16_t type;
	bool named; /* else it was deleted or replaced */
};

struct nodes {
	pthread_mutex_t lock; /* of every field of every node */
	struct node root, **buckets;
	size_t size, count;
};

int nodes_init(struct nodes *nodes, const struct stat *root);
void nodes_destroy(struct nodes *nodes, void (*free_handles)(struct handle *first));

/* The node of an entry, with one more reference; or NULL. */
struct node *node_get(struct nodes *nodes, struct node *parent, const char *name,
		      const struct stat *status);
void node_put(struct nodes *nodes, struct node *node, uint64_t references);
/* Returns whether it still had its name. */
bool node_unname(struct nodes *nodes, struct node *node);
void node_removed(struct nodes *nodes, struct node *parent, const char *name);
void node_renamed(struct nodes *nodes, struct node *parent, const char *name,
		  struct node *new_parent, const char *new_name, bool exchange);

/* Where a node is at this moment. */
struct trail {
	struct buffer path; /* from the top; empty for the top itself */
	size_t depth, last; /* last is where the final component starts */
	struct inode_id parent;
};

/* -ESTALE if the node or a directory above it has lost its name. */
int node_trail(struct nodes *nodes, const struct node *node, struct trail *trail);
void trail_clear(struct trail *trail);

/* A digest of what changes when a file does. Never 0. */
uint64_t stat_stamp(const struct stat *status);
