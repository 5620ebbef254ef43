// SPDX-License-Identifier: BSD-3-Clause
/* Lock requests that cannot be answered yet. They keep no thread, so there can be any number. */
#pragma once

#include "assignfs/volume.h"

/* The volume's lock_timer: try each again. The source cannot tell us when a lock ends. */
void waiters_try_again(struct channel *channel);
/* Have that done now, as a lock has ended. */
void waiters_wake(struct volume *volume);
/* Free those of a volume that the kernel has dropped. */
void waiters_dismiss(struct volume *volume);
