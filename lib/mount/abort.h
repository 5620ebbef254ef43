// SPDX-License-Identifier: BSD-3-Clause
/*
 * Aborting FUSE connections, so that every request on them fails. This goes through fusectl, which
 * reaches those that have been unmounted too, and holds none of them open.
 */
#pragma once

#include <stddef.h>
#include <sys/types.h>

struct connections {
	int control; /* a detached fusectl, or -1 */
	struct connection {
		unsigned number;
		ino_t identity; /* as numbers are used again */
	} * items;
	size_t count;
};

/* Note the connection of a FUSE mount. Where that fails, it just cannot be aborted. */
void connections_add(struct connections *connections, int mount);
/* Forget those that have ended. */
void connections_prune(struct connections *connections);
/* Abort all, and forget them. */
void connections_abort(struct connections *connections);
