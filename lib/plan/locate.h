// SPDX-License-Identifier: BSD-3-Clause
/* From a line's path to a descriptor, under the trust rules. */
#pragma once

#include "plan/plan.h"
#include "plan/resolved_path.h"
#include "profile/line.h"

/* A path as a line gives it. */
struct requested_path {
	const struct assignment *base; /* OTHER in OTHER:x, or NULL for an absolute path */
	const char *path;
	const struct idmap *idmap; /* of the line's own as=, or NULL */
	const int *opened;	   /* what the user got by opening it themselves, or NULL */
	bool admin;
	bool last_is_no_link;
};

/* Work out a line's route. *storage holds its path, for the caller to free. */
int locate_route(const struct plan *plan, const struct line *line, struct requested_path *route,
		 char **storage, struct fault *fault);
int locate(struct plan *plan, const struct requested_path *route, struct resolved_path *location,
	   struct fault *fault);
/* In a dry run, find a directory that an earlier line would have created. */
int locate_uncreated(struct plan *plan, const struct requested_path *route,
		     struct resolved_path *location);
/* A new string: rest, in the user's home directory. */
int locate_in_home(const struct plan *plan, const char *rest, char **path, struct fault *fault);
/* Whether the user can open the source by its own path: 1, 0 or a negative errno. */
int locate_directly(struct plan *plan, const struct resolved_path *location, enum actor actor);
