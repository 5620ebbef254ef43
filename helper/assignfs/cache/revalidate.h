// SPDX-License-Identifier: BSD-3-Clause
/*
 * Reviewing the files that are open: twice a second, and around locks. A lock may guard any file,
 * so it concerns all of the login's mounts; but one whose source hangs is not waited for long.
 */
#pragma once

#include "assignfs/state/filesystem.h"

/* Drop a name that the source has taken from the node. The caller must have no inode locked. */
int revalidate_name(struct node *node);
/* Have a mount reviewed soon, and from then on for as long as it has files open. */
void revalidate_keep_up(struct filesystem *fs);
void revalidate_now(struct filesystem *fs);
/* The mount's review_timer. */
void revalidate_review(struct channel *channel);

/*
 * Each of these returns -EINPROGRESS to be called again, with the same *since. That starts as 0.
 * After a lock on a node has been granted, leave nothing stale.
 */
int revalidate_after_lock(const struct node *locked, usec_t *since);
/* Before an exclusive one is given up, write back what was changed through mappings. */
int revalidate_before_unlock(const struct node *locked, usec_t *since);
