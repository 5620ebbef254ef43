// SPDX-License-Identifier: BSD-3-Clause
/*
 * Once we have read a request, the kernel lets its caller die only when it is answered. So that
 * kill -9 works while a source hangs, such a request is answered early, and its thread is
 * abandoned.
 */
#pragma once

#include <linux/fuse.h>

#include "assignfs/state/filesystem.h"

typedef void stuck_process(struct filesystem *fs, void *request, size_t size);

/* A request that has been read, and is not finished. */
struct running {
	struct fuse_in_header header;
	stuck_process *process;
	usec_t began;
	bool abandoned;
	LIST_ENTRY(running) link;
};

/* Have process called on a request from the kernel: now, or once that is safe. */
void stuck_watch(struct filesystem *fs, void *request, size_t size, stuck_process *process);
/* This thread's request is to be answered later, by another. Watch it until stuck_finish. */
void stuck_extend(struct filesystem *fs, struct running *running);
/* Such a request is not stuck, but waits its turn. Returns false if it has been answered early. */
bool stuck_renew(struct running *running);
void stuck_finish(struct filesystem *fs, struct running *running);
/* The mount's stuck_timer. */
void stuck_review(struct channel *channel);
