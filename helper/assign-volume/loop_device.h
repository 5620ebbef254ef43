// SPDX-License-Identifier: BSD-3-Clause
/* The block device that an encrypted volume is opened on: its own, or a loop device for its image.
 */
#pragma once

#include "base/fault.h"

struct backing {
	char path[32]; /* of the loop device, or empty */
	int loop;      /* it is cleared at its last close */
};

/* -EBUSY if the device or image is in use. To open it twice would destroy its file system. */
int backing_open(const char *source, struct backing *backing, struct fault *fault);

static inline void backing_clear(struct backing *backing)
{
	fd_close(&backing->loop);
}
