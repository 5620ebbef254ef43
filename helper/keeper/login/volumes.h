// SPDX-License-Identifier: BSD-3-Clause
/* The supplier of volumes while a login opens. */
#pragma once

#include "keeper/state/keeper.h"
#include "keeper/volume/mounter.h"

struct login_supply {
	struct keeper *keeper;
	struct mounter mounter;
	bool has_password; /* the opener */
};

/* For a struct supplier, with a struct login_supply as its context. */
int supply_login(void *context, const struct line *line, const struct volume *volume,
		 struct fault *fault);
/* Once the administrators' assignments have been made. */
void supply_login_finish(struct login_supply *supply);
