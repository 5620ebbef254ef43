// SPDX-License-Identifier: BSD-3-Clause
/* Locks are taken on the source, so that they hold against its other users. */
#pragma once

#include "assignfs/state/handle.h"

enum lock_kind { LOCK_RECORD_TEST, LOCK_RECORD, LOCK_WHOLE_FILE };

struct lock {
	enum lock_kind kind;
	struct handle *handle;
	uint64_t owner;
	struct flock range; /* for flock(2), only its type */
};

/*
 * Take, change or give up a lock. -EAGAIN if another is in the way; a test then has that in range.
 * With patient, -EINPROGRESS if the owner's locks may be those of a file that is being closed.
 */
int lock_try(struct lock *lock, bool patient);
/* The descriptor on which to wait for a lock that lock_try has found taken; and that wait. */
int lock_open_for_wait(const struct lock *lock);
int lock_wait(const struct lock *lock, int fd);
/* Whether the owner, or the handle itself, may hold an exclusive lock on the handle's file. */
bool lock_is_exclusive(const struct handle *handle, uint64_t owner);
/* Whether somebody outside this login has a record lock on less than the whole file. */
bool lock_part_is_anothers(const struct handle *handle);

/* At a close: POSIX drops all of a process's locks on the file. Returns whether it had any. */
bool lock_release_owner(const struct handle *handle, uint64_t owner);
/* At the last close: those that were last used through this handle. Returns the same. */
bool lock_release_handle(struct handle *handle);
