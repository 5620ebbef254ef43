// SPDX-License-Identifier: BSD-3-Clause
/* The volume callback of volumes for a reload. What the login has is borrowed, and not mounted
 * anew. */
#pragma once

#include "keeper/state/keeper.h"
#include "keeper/volume/mounter.h"
#include "session/changes.h"

struct reload_volumes {
	const struct keeper *keeper;
	int socket; /* to the keeper */
	struct plan *plan;
	struct changes *changes;
	struct mounter mounter;
	struct root root; /* in the reload process's namespace, for its staging directory */
};

/* Make it the volume callback of its plan. The first four fields must be set. */
void reload_volumes_install(struct reload_volumes *supply);
