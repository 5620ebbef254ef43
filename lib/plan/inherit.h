// SPDX-License-Identifier: BSD-3-Clause
/* Working out an assignment's options, from its line and from the base that it derives from. */
#pragma once

#include "plan/plan.h"
#include "plan/resolved_path.h"
#include "profile/line.h"
#include "rights/bits.h"

struct inheriting {
	struct plan *plan;
	const struct line *line;
	const struct bits *bits;
	const struct resolved_path *source;
	struct fault *fault, *warning;
};

/* The assignment's rights must be known. */
int inherit_options(const struct inheriting *s, struct assignment *assignment);
