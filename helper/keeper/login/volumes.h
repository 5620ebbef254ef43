// SPDX-License-Identifier: BSD-3-Clause
/* The volume callback of volumes while a login opens. */
#pragma once

#include "keeper/state/keeper.h"
#include "keeper/volume/mounter.h"

struct login_volumes {
	struct keeper *keeper;
	struct mounter mounter;
	bool has_password; /* the caller */
};

/* For a struct volume_callback, with a struct login_volumes as its context. */
int login_volumes_mount(void *context, const struct line *line, const struct volume *volume,
			struct fault *fault);
/* Once the administrators' assignments have been made. */
void login_volumes_finish(struct login_volumes *supply);
