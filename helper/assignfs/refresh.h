// SPDX-License-Identifier: BSD-3-Clause
/* Ending what the kernel has cached, where that can wait. It fails for lack of memory or threads.
 */
#pragma once

#include "assignfs/volume.h"

/* Drop a name that the source has taken from the node. The caller must have no inode locked. */
int refresh_name(struct node *node);
/* A lock on this node may guard any file, so leave nothing stale in any of the login's mounts. */
int refresh_after_lock(const struct node *locked);
