// SPDX-License-Identifier: BSD-3-Clause
/* The end of a handle. */
#pragma once

#include "assignfs/state/handle.h"

/* Close a handle that the kernel has released, or never got. */
void close_handle(struct handle *handle);
/* Close what was open on a mount that the kernel has dropped. */
void close_all(const struct filesystem *fs);
/* The mount's close_timer: stop waiting for handles whose close(2) was not their last. */
void close_review(struct channel *channel);
