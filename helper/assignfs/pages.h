// SPDX-License-Identifier: BSD-3-Clause
/*
 * The kernel keeps a size for each node and, without passthrough, its pages. Neither follows the
 * source by itself. Dropping a page first writes it back, if it was changed through a mapping.
 *
 * The functions that return a result fail only for lack of memory or of a thread.
 */
#pragma once

#include "assignfs/handle.h"

/* With node_lock held, at an open: whether the kernel may keep the node's pages. */
bool pages_may_stay(struct handle *handle, const struct stat *status);
/* A request has come on the handle, so the kernel has dropped whatever its open was to drop. */
void pages_confirm_open(struct handle *handle);

/* With node_lock held. Of the handles of a regular file's node, this holds for one. */
bool pages_stand_for_node(const struct handle *handle);
/* Bring a node's size and pages up to date, if its file has changed or drop_wanted_at says so. */
int pages_refresh(const struct handle *handle);
/* Give the kernel the size of a file that has grown. */
void pages_extend(const struct handle *handle, const struct stat *status);
/*
 * Drop a range (length 0: to the end) of a file from every cache but that of except. This goes
 * both before and after a change that we make, lest a mapped page be written back over it.
 */
void pages_drop_range(struct inode_id file, const struct node *except, off_t offset, off_t length);
