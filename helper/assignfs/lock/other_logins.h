// SPDX-License-Identifier: BSD-3-Clause
/*
 * What the assignfs of one login must tell those of all others about a file. Each statement is a
 * lock on one byte of RUNTIME_DIRECTORY, so it is nobody's to clean up, and no user can forge it.
 */
#pragma once

#include "assignfs/state/node.h"

/* How long to wait for the kernel to say whether a close(2) was the last. */
#define CLOSE_GRACE (SECOND / 5)

/* While this process is still root. runtime is RUNTIME_DIRECTORY. */
int other_logins_init(int runtime);

/*
 * Count one more handle through which node's file may be mapped for writing. That is refused if
 * another node has such handles, in any login; without may_begin, also if this node has none yet.
 */
bool other_logins_begin_mapping(const struct node *node, bool may_begin);
void other_logins_end_mapping(const struct node *node);

/* Count a handle that was closed, and may be about to give up its locks and its mapping. */
bool other_logins_begin_closing(struct inode_id file);
void other_logins_end_closing(struct inode_id file);
/* Whether any login has such a handle. */
bool other_logins_is_closing(struct inode_id file);
