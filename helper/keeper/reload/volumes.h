// SPDX-License-Identifier: BSD-3-Clause
/* The supplier of volumes for a reload. What the login has is borrowed, and not mounted anew. */
#pragma once

#include "keeper/state/keeper.h"
#include "keeper/volume/mounter.h"
#include "session/changes.h"

struct reload_supply {
	const struct keeper *keeper;
	int socket; /* to the keeper */
	struct plan *plan;
	struct changes *changes;
	struct mounter mounter;
	struct root root; /* in the reloader's namespace, for its shelf */
};

/* Make it the supplier of its plan. The first four fields must be set. */
void supply_reload_install(struct reload_supply *supply);
