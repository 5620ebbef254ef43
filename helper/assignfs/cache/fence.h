// SPDX-License-Identifier: BSD-3-Clause
/*
 * Waiting for mapped pages that are on their way to us. Before Linux 6.16 a page counts as written
 * once its request is queued, so neither munmap(2) nor a drop of the cache waits for it.
 */
#pragma once

#include "assignfs/state/filesystem.h"

/* Call these for every request: the first in the order of arrival, the second once it is done. */
void fence_note_arrival(struct filesystem *fs, const void *request, size_t size);
void fence_note_end(struct filesystem *fs, const void *request, size_t size);
/* Wait until the source has each page of the node that was sent before now. See threads_begin_wait.
 */
void fence_wait(const struct node *node);
