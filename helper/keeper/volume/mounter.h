// SPDX-License-Identifier: BSD-3-Clause
/* Having volumes mounted: a tmpfs here, and any other by assign-volume within the time limit. */
#pragma once

#include "volume/volume.h"

struct mounter {
	usec_t timeout;
	/* Called each second of a wait, which ends if it fails. */
	int (*tick)(void *context);
	void *context;
	struct strings silent; /* the servers that have used up the time once, and get no more */
};

/* Returns a detached mount. password is a pipe that holds it, or -1. */
int mounter_mount(struct mounter *mounter, const struct volume *volume, int password,
		  struct fault *fault);

static inline void mounter_clear(struct mounter *mounter)
{
	strings_clear(&mounter->silent);
}
