// SPDX-License-Identifier: BSD-3-Clause
/* Walking an administrator's path: as root up to its border, and as the user from there. */
#pragma once

#include "plan/plan.h"
#include "plan/resolved_path.h"

/* Open job.path, which is absolute. */
int border_walk(struct plan *plan, struct job job, struct resolved_path *location,
		struct fault *fault);
/* After "Permission denied" on path, add to the fault why root's power did not count. */
void border_explain(struct plan *plan, const char *path, struct fault *fault);
