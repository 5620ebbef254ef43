// SPDX-License-Identifier: BSD-3-Clause
/*
 * A thread that waits for a lock on the source, and so has a place in the kernel's queue. Trying
 * again and again would never find a lock free that others pass straight on among themselves.
 */
#pragma once

#include "assignfs/lock/lock.h"

/* Starts as zeroes. */
struct blocker {
	struct lock lock;
	struct timer *on_end;
	int fd;
	bool is_waiting, has_thread;
	pthread_t thread;
	LIST_ENTRY(blocker) link;
};

/* Call it before any other thread exists. */
void blockers_init(void);
/*
 * Wait for a lock, unless too many threads do so already. on_end runs once it has been taken, and
 * lock_try then succeeds.
 */
void blocker_start(struct blocker *blocker, const struct lock *wanted, struct timer *on_end);
bool blocker_is_waiting(const struct blocker *blocker);
/* Ask it to stop. It may miss that, or get the lock first. Returns whether it is still waiting. */
bool blocker_interrupt(const struct blocker *blocker);
