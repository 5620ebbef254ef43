// SPDX-License-Identifier: BSD-3-Clause
/*
 * The model of the kernel's cache, where there is no passthrough.
 *
 * The source is the only truth. The kernel fills a node's pages itself, from our answers and from
 * what programs write, and all that we ever do to them is to drop them; it learns a size only by
 * asking. A write(2) is on the source before it returns. So the one way from the cache to the
 * source is the write-back of a mapped page, and of that only the bytes that a program has changed
 * are written (shadow.h). A stale cache can therefore show old bytes, but cannot bring them back.
 * It is dropped whenever it may be stale: at an open, at a lock, around a write that went past it,
 * and twice a second. Dropping a page first writes it back, which is all that an unlock needs.
 *
 * The functions that return a result fail only for lack of memory or of a thread.
 */
#pragma once

#include "assignfs/state/handle.h"

/* With node_lock held, at an open: whether the kernel may keep the node's pages. */
bool pages_may_stay(struct handle *handle, const struct stat *status);
/* A request has come on the handle, so the kernel has dropped whatever its open was to drop. */
void pages_confirm_open(struct handle *handle);
/* The kernel is filling pages of the handle's node. Returns whether they need a shadow. */
bool pages_note_fill(struct handle *handle);
/* Whether a program may be storing into them. */
bool pages_may_be_mapped(const struct node *node);

/* With node_lock held. Of the handles of a regular file's node, this holds for one. */
bool pages_stand_for_node(const struct handle *handle);
/* With node_lock held: have the next refresh drop the pages, whatever the file's times say. */
void pages_want_drop(struct node *node);
/* The same for pages that may lack a write. No read(2) is answered from them meanwhile. */
void pages_doubt(struct node *node);
bool pages_are_in_doubt(const struct node *node);
/*
 * In a write: give other threads a moment to drop those, and to end any other drop. They cannot
 * while the writer has a page locked, but that one has not been read again, and so is right.
 */
void pages_await_drops(const struct node *node);
/*
 * Where the kernel announces a write, keep drops out of it; last_page.h says why. It
 * announces a truncation and fallocate(2) in the same way.
 */
void pages_begin_write(struct node *node);
void pages_end_write(struct node *node);
/* Drop a node's pages and attributes if they may be stale. The caller must have no page locked. */
int pages_refresh(const struct handle *handle);
/*
 * Drop a range (length 0: to the end) of a file from every cache but that of except. This goes both
 * before a change that we make, so that earlier stores land first, and after it.
 */
void pages_drop_range(struct inode_id file, const struct node *except, off_t offset, off_t length);
