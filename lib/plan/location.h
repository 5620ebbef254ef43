// SPDX-License-Identifier: BSD-3-Clause
/* What a line's path led to. */
#pragma once

#include "plan/assignment.h"
#include "trust/walk.h"

struct location {
	struct found found;
	char path[PATH_MAX];	       /* canonical */
	const struct assignment *base; /* the assignment that it lies in, or NULL */
	const struct idmap *idmap;     /* that is yet to be applied to it, or NULL */
	unsigned given;		       /* the rights that the way there gives */
};

static inline void location_clear(struct location *location)
{
	found_clear(&location->found);
}
