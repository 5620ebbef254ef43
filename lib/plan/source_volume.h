// SPDX-License-Identifier: BSD-3-Clause
/* The source of a line with type=. */
#pragma once

#include "plan/plan.h"
#include "plan/resolved_path.h"

#define VOLUME_IS_READ_ONLY 1 /* though its line does not say so */

/*
 * Have the plan's volume callback mount it, or in a dry run pretend to. model is the status of the
 * line's at= place, or NULL. This sets what the assignment takes from its volume.
 */
int source_volume_open(struct plan *plan, const struct line *line, const struct statx *model,
		       struct assignment *assignment, struct resolved_path *location,
		       struct fault *fault);
