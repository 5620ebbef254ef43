// SPDX-License-Identifier: BSD-3-Clause
/* A lock may guard any file, so a grant must leave nothing stale in any of the login's mounts. */
#pragma once

#include "assignfs/volume.h"

/* locked is the node that the lock is on. Fails only for lack of memory or of a thread. */
int refresh_after_lock(const struct node *locked);
