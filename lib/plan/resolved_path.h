// SPDX-License-Identifier: BSD-3-Clause
/* What a line's path led to. */
#pragma once

#include "plan/assignment.h"
#include "trust/walk.h"

struct resolved_path {
	struct found found;
	char path[PATH_MAX];	       /* canonical */
	const struct assignment *base; /* the assignment that it lies in, or NULL */
	const struct idmap *idmap;     /* that is yet to be applied to it, or NULL */
	unsigned given;		       /* the rights that the way there gives */
};

static inline void resolved_path_clear(struct resolved_path *location)
{
	found_clear(&location->found);
}

/* Set its path to where its descriptor is. asked is the path that led there. */
static inline int resolved_path_name(struct resolved_path *location, const char *asked,
				     struct fault *fault)
{
	int r = fd_path(location->found.fd, location->path);

	return r < 0 ? fault_system(fault, r, "cannot tell where %s is", asked) : 0;
}
