// SPDX-License-Identifier: BSD-3-Clause
/*
 * One mounted assignment, and the list of them.
 *
 * Lock order: fs->paths, node_lock, the lock of events.c. Every other lock is private to its file,
 * and is taken with at most that of events.c after it.
 */
#pragma once

#define FUSE_USE_VERSION 312
#include <fuse_lowlevel.h>
#include <stdatomic.h>

#include "assignfs/loop/events.h"
#include "assignfs/state/node.h"
#include "profile/options.h"

struct filesystem {
	struct channel channel; /* first, for filesystem_of_channel */
	struct fuse_session *session;
	unsigned serial;
	uid_t uid;
	gid_t gid;
	int source;
	int read_only; /* another copy of it, or -1 */
	/* If this is mounted inside another mount: the source's submount that it shows. */
	char *inner_path;
	int inner;
	unsigned attributes;	 /* of the FUSE mount: MOUNT_ATTR_NOEXEC and others */
	const struct tree *tree; /* plain_tree or the next */
	struct tree matrix_tree;
	struct access top;
	struct options options;
	/* For the log: */
	char *name, *source_path, *inner_name;
	bool granted; /* by an administrator */
	bool passthrough;
	bool kernel_clears_set_id;     /* by asking for a chmod before it writes */
	bool kernel_tracks_write_back; /* see fence.h and last_page.h */
	struct nodes nodes;
	pthread_rwlock_t paths; /* a rename excludes turning nodes into paths */
	struct waiter *waiters;
	atomic_uint waiting; /* those, and the ones that are being tried */
	struct timer lock_timer, review_timer, close_timer, retry_timer, audit_timer, stuck_timer;
	struct stuck_requests {
		LIST_HEAD(, running) running;
		struct postponed *postponed;
		unsigned abandoned;
		bool review_is_due;
	} stuck;
	/* When the last complete review began, and the present one or else 0. */
	_Atomic usec_t reviewed_from, reviewing_from;
	uint64_t fences_sent, fences_passed; /* under node_lock */
	atomic_bool revoked;
	size_t open_count;
	struct filesystem *next;
};

void filesystems_add(struct filesystem *fs);
void filesystems_remove(struct filesystem *fs);
size_t filesystems_count(void);
/* Refuse new opens on one assignment, or with serial 0 on all. */
void filesystems_revoke(unsigned serial);
/* Wait until each mount is gone, or is revoked and has nothing open. */
void filesystems_await(void);

/* Count an open file, unless the mount is revoked. */
bool filesystem_hold(struct filesystem *fs);
void filesystem_release(struct filesystem *fs);

static inline struct filesystem *filesystem_of(fuse_req_t request)
{
	return fuse_req_userdata(request);
}

static inline struct filesystem *filesystem_of_channel(struct channel *channel)
{
	return (struct filesystem *)channel;
}

static inline struct node *filesystem_node(struct filesystem *fs, fuse_ino_t id)
{
	return id == FUSE_ROOT_ID ? &fs->nodes.root : (struct node *)(uintptr_t)id;
}

static inline struct node *node_of(fuse_req_t request, fuse_ino_t id)
{
	return filesystem_node(filesystem_of(request), id);
}

static inline fuse_ino_t id_of(const struct node *node)
{
	return node->parent ? (uintptr_t)node : FUSE_ROOT_ID;
}

/* Answer with the outcome of an operation: 0 or a negative errno. */
static inline void reply_result(fuse_req_t request, int result)
{
	fuse_reply_err(request, result < 0 ? -result : 0);
}
