// SPDX-License-Identifier: BSD-3-Clause
/* Lock requests that cannot be answered yet. They keep no thread, so there can be any number. */
#pragma once

#include "assignfs/filesystem.h"

/* The mount's lock_timer: try each again. The source cannot tell us when a lock ends. */
void waiters_try_again(struct channel *channel);
/* Have that done now, as a lock has ended. */
void waiters_wake(struct filesystem *fs);
/* Free those of a mount that the kernel has dropped. */
void waiters_dismiss(struct filesystem *fs);
