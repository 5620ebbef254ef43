// SPDX-License-Identifier: BSD-3-Clause
/* The place of an at= option: finding it, and making one that is missing. */
#pragma once

#include "plan/plan.h"
#include "plan/resolved_path.h"

struct place {
	/* The place or, if that is missing, the last directory on the way that is there. */
	struct resolved_path location;
	char *path;		/* canonical */
	struct strings missing; /* the names from location on */
	/* The assignment whose own place this one lies inside, or NULL. location is in its source.
	 */
	const struct assignment *outer;
};

/* Find the place at, and see that it may be covered. It may be missing only where it can be made.
 */
int place_find(struct plan *plan, const char *at, struct place *place, struct fault *fault);
/* Make what is missing of it, empty. Afterwards location is the place, except in a dry run. */
int place_make(struct plan *plan, struct place *place, bool directory, struct fault *fault);
void place_clear(struct place *place);

/* Open what is at a canonical path now, which may be inside an assignment that has been made. */
int place_open(struct plan *plan, const char *path, struct fault *fault);
