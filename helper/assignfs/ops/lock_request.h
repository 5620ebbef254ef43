// SPDX-License-Identifier: BSD-3-Clause
/* Lock requests that cannot be answered yet. Only a few have a thread, so any number can wait. */
#pragma once

#include "assignfs/state/filesystem.h"

/* The mount's lock_timer: try each again, and see whether it has been interrupted. */
void waiters_try_again(struct channel *channel);
/* Have that done now, as a lock has ended. */
void waiters_wake(struct filesystem *fs);
/* Free those of a mount that the kernel has dropped. */
void waiters_dismiss(struct filesystem *fs);
