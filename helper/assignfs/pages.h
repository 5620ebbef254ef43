// SPDX-License-Identifier: BSD-3-Clause
/*
 * Without passthrough each node has a page cache of its own, which knows nothing of the source.
 * This keeps it true. Dropping a page first writes it back, if it was changed through a mapping.
 *
 * The functions that return a result fail only for lack of memory or of a thread.
 */
#pragma once

#include "assignfs/handle.h"

/* With node_lock held, at an open: whether the kernel may keep the node's pages. */
bool pages_may_stay(struct handle *handle, const struct stat *status);
/* A request has come on the handle, so the kernel has dropped whatever its open was to drop. */
void pages_confirm_open(struct handle *handle);

/* The volume's page_timer: drop the pages of open files that have changed on the source. */
void pages_review(struct channel *channel);
/* Drop a file's pages, and those of every other open file that may have changed. */
int pages_refresh_all(struct inode_id file);
/* Write back all that this login may have changed through mappings. */
int pages_write_back(void);
/*
 * Drop a range (length 0: to the end) of a file from every cache but that of except. This goes
 * both before and after a change that we make, lest a mapped page be written back over it.
 */
void pages_drop_range(struct inode_id file, const struct node *except, off_t offset, off_t length);
