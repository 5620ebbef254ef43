// SPDX-License-Identifier: BSD-3-Clause
/*
 * One mounted assignment.
 *
 * Lock order: volume->paths, then nodes->lock. The locks in volume.c, pool.c, created.c and lock.c
 * are taken with nothing after them.
 */
#pragma once

#define FUSE_USE_VERSION 312
#include <fuse_lowlevel.h>
#include <stdatomic.h>

#include "assignfs/node.h"
#include "mount/serve.h"

/* How long the kernel may trust a name or its attributes: changes must show within a second. */
#define CACHE_SECONDS 0.9

struct volume {
	struct fuse_session *session;
	unsigned serial;
	uid_t uid;
	int source;
	const struct tree *tree;
	struct standing top;
	bool granted; /* by an administrator */
	bool passthrough;
	struct nodes nodes;
	pthread_rwlock_t paths; /* a rename excludes turning nodes into paths */
	atomic_bool revoked;
	size_t open_count;
	struct volume *next;
};

/* Serve a mount in threads of its own, until the kernel drops it. Takes its descriptors. */
int volume_start(const struct serve_setup *setup, struct serve_mount *mount);
/* Refuse new opens on one volume, or with serial 0 on all. */
void volumes_revoke(unsigned serial);
/* Wait until each volume is gone, or is revoked and has nothing open. */
void volumes_await(void);

/* Count an open file, unless the volume is revoked. */
bool volume_hold(struct volume *volume);
void volume_release(struct volume *volume);

static inline struct volume *volume_of(fuse_req_t request)
{
	return fuse_req_userdata(request);
}

static inline struct node *node_of(fuse_req_t request, fuse_ino_t id)
{
	return id == FUSE_ROOT_ID ? &volume_of(request)->nodes.root : (struct node *)(uintptr_t)id;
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
