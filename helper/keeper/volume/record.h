// SPDX-License-Identifier: BSD-3-Clause
/* Mounting a volume that the login does not have yet, and giving the keeper its copy. */
#pragma once

#include "keeper/volume/mounted.h"
#include "keeper/volume/mounter.h"

/* The two steps that differ between the keeper itself and a reload, which is another process. */
struct recorder {
	/* Call staging_put with this process's root directory. */
	int (*stage)(void *context, int mount);
	/* Add it to the keeper's volume_mounts. This may take what volume_mount holds. */
	int (*record)(void *context, struct volume_mount *volume_mount, struct fault *fault);
	void *context;
};

/* Returns the mount, attached in the staging directory. password is a pipe that holds it, or -1. */
int record_new_volume(const struct recorder *recorder, struct mounter *mounter,
		      const struct volume *volume, int password, struct fault *fault);
