// SPDX-License-Identifier: BSD-3-Clause
/* Settling an assignment's terms, from its line and from the base that it derives from. */
#pragma once

#include "plan/location.h"
#include "plan/plan.h"
#include "profile/line.h"
#include "rights/bits.h"

struct settling {
	struct plan *plan;
	const struct line *line;
	const struct bits *bits;
	const struct location *source;
	struct fault *fault, *warning;
};

/* The assignment's rights must be known. */
int settle_terms(const struct settling *s, struct assignment *assignment);
