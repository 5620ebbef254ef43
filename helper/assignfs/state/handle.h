// SPDX-License-Identifier: BSD-3-Clause
/* An open file or directory, and the table of them. Its I/O was allowed when it was opened. */
#pragma once

#include "assignfs/state/filesystem.h"
#include "base/array.h"

/* How the kernel reads and writes a file. */
enum io_mode {
	IO_DIRECT,	/* it asks us every time, and refuses shared mappings */
	IO_CACHED,	/* through a page cache of this node's own */
	IO_PASSTHROUGH, /* on the source's file, without us */
};

struct handle {
	int fd;
	struct node *node;
	struct access access; /* when it was opened */
	bool readable, writable;
	bool append_only; /* the file is, by chattr +a */
	bool may_map;	  /* for writing, which other_logins_begin_mapping has allowed */
	enum io_mode mode;
	uint64_t opened_stamp; /* for node->cached, once the kernel has finished the open */

	int flocked;	 /* LOCK_SH, LOCK_EX or 0 */
	bool is_backing; /* the kernel holds fd too */
	int flock_fd;	 /* then used for flock in its place, or -1 */
	struct lock_owner *lock_owners;
	bool lent;	      /* fd itself carries one owner's record locks */
	usec_t closing_until; /* while other_logins_begin_closing counts it, else 0 */

	/* A directory is listed from its source, or from the names that are the user's own. */
	DIR *stream;		/* owns fd */
	struct dirent *pending; /* read from the stream, but not yet given to the kernel */
	off_t offset;
	/* For each entry so far, the source's position after it. The kernel gets only its number.
	 */
	long *positions;
	size_t position_count;
	struct strings names;

	/* The file at the open, or when a close was last logged: */
	struct timespec audited_change;
	uint64_t audited;
	bool close_audited;
	bool loss_audited;

	unsigned references;
	LIST_ENTRY(handle) link;
};

static inline struct handle *handle_of(const struct fuse_file_info *info)
{
	return (struct handle *)(uintptr_t)info->fh;
}

/* With node_lock held: enter a handle in the table with one reference, or take it out. */
void handle_add(struct handle *handle);
void handle_remove(struct handle *handle);
/* Some handle of the node, with one more reference; or NULL. */
struct handle *handle_get(const struct node *node, bool writable);
/* The last reference closes and frees it. */
void handle_put(struct handle *handle);

static inline void handle_release(struct handle **handle)
{
	if (*handle)
		handle_put(*handle);
}

/* With node_lock held: the handles that are open on a file, by any name and in any mount. */
#define FOR_EACH_HANDLE(each, file) \
	for (struct handle * (each) = handle_first(file); (each); (each) = handle_next(each))
struct handle *handle_first(struct inode_id file);
struct handle *handle_next(const struct handle *handle);

/* Handles that can be used without node_lock. Each holds its mount too. */
struct handle_set {
	struct handle **items;
	size_t count;
};

/* Called with node_lock held. */
typedef bool handle_filter(const struct handle *handle, const void *context);

/* Collect the handles that pass a filter: those of one file, or with file NULL of all. */
int handles_collect(const struct inode_id *file, handle_filter *filter, const void *context,
		    struct handle_set *set);
void handle_set_clear(struct handle_set *set);
/* Some handle of a mount that the kernel has dropped, or NULL. */
struct handle *handle_any(const struct filesystem *fs);
