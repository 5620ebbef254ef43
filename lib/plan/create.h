// SPDX-License-Identifier: BSD-3-Clause
/* The create option. */
#pragma once

#include "plan/locate.h"

/* Like locate, but make the last component if it is missing. place is that of at=, or NULL. */
int locate_or_create(struct plan *plan, const struct route *route, const struct line *line,
		     const struct location *place, struct location *location, struct fault *fault);
