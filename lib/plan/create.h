// SPDX-License-Identifier: BSD-3-Clause
/* The create option. */
#pragma once

#include "plan/locate.h"

/* Like locate, but make the last component if it is missing. place is that of at=, or NULL. */
int locate_or_create(struct plan *plan, const struct requested_path *route, const struct line *line,
		     const struct resolved_path *place, struct resolved_path *location,
		     struct fault *fault);
