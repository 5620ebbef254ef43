// SPDX-License-Identifier: BSD-3-Clause
/* What this login has created, in any of its mounts, for the creator's rights. */
#pragma once

#include "assignfs/state/node.h"
#include "base/array.h"

/* Note that the object open as fd was created as name. Without memory, the rights are forgone. */
void created_add(struct inode_id directory, const char *name, int fd, const struct stat *status);
/* Whether name is still the very object that was created there. */
bool created_has(struct inode_id directory, const char *name, int fd, const struct stat *status);
void created_remove(struct inode_id directory, const char *name);
/* The names that were created in a directory. Some may since have gone. */
int created_list(struct inode_id directory, struct strings *names);
