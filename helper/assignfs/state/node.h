// SPDX-License-Identifier: BSD-3-Clause
/*
 * The names that the kernel holds. A node is a name in a directory and not an inode, because two
 * names of one file may have different rights. It holds no descriptor, since those would run out.
 */
#pragma once

#include <stdint.h>
#include <sys/queue.h>
#include <sys/stat.h>

#include "assignfs/loop/mutex.h"
#include "assignfs/state/shadow.h"
#include "base/buffer.h"
#include "base/fd.h"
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

static inline bool inode_equal(struct inode_id a, struct inode_id b)
{
	return a.device == b.device && a.inode == b.inode;
}

uint64_t inode_hash(struct inode_id id);

/* Of every field of every node and handle, in all mounts. */
extern pthread_mutex_t node_lock;

struct node {
	struct filesystem *fs;
	struct node *parent, *next;
	char *name;
	struct inode_id id;
	uint64_t references; /* the kernel's look-ups, children and handles */

	/* What the kernel may have cached; see attributes.c and pages.c. */
	LIST_ENTRY(node) trusted;
	usec_t attributes_until, name_until;
	uint64_t told;	  /* the stamp of the attributes that it was last given */
	off_t size;	  /* that it was last given, or has written up to */
	off_t least_size; /* that it can have, as it may discard an answer */
	usec_t sized_at, size_in_transit_until;
	uint64_t cached; /* a stamp that the file had before any cached page was read, or 0 */
	/* Counts of what has happened, and of how much of that the last drop has dealt with: */
	uint64_t fills, fills_dropped;
	uint64_t drops_wanted, drops_done;
	uint64_t doubted; /* the last wanted drop that a read(2) must wait for */
	struct shadow *shadow;
	unsigned drops_running;
	usec_t dropping_since, writing_until;
	usec_t last_page_sent_at; /* in a write-back that ended within it */
	unsigned write_backs;	  /* that have arrived and are not finished */

	unsigned handles, cached_handles, passthrough_handles, mappers;
	int backing; /* while there are passthrough handles */
	bool backing_is_read_only;
	uint16_t type;
	bool has_attributes; /* it was given some since it was last told to forget them */
	bool refreshing, was_written_back;
	bool named;   /* else it was deleted or replaced */
	bool removed; /* and through this mount */
};

struct nodes {
	struct node root, **buckets;
	size_t size, count;
};

/* The root's id and type are the caller's to set. */
int nodes_init(struct nodes *nodes, struct filesystem *fs);
void nodes_destroy(struct nodes *nodes);
/* With node_lock held: take a node off the list that its field "trusted" is on, if any. */
void node_unlist(struct node *node);

/* The node of an entry, with one more reference; or NULL. */
struct node *node_get(struct nodes *nodes, struct node *parent, const char *name,
		      const struct stat *status);
/* With node_lock held: the node that an entry has, or NULL. */
struct node *node_find(const struct nodes *nodes, const struct node *parent, const char *name);
void node_put(struct nodes *nodes, struct node *node, uint64_t references);
/* A name was found to have gone from the source. */
void node_missing(struct nodes *nodes, struct node *parent, const char *name);
/* A name was removed through this mount. Returns its node, if any, only to be compared. */
const struct node *node_removed(struct nodes *nodes, struct node *parent, const char *name);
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
