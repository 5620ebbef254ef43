// SPDX-License-Identifier: BSD-3-Clause
/* Where a source stands towards the policy's matrix trees. */
#pragma once

#include "plan/plan.h"
#include "plan/resolved_path.h"

/* Fill in the plan's trees, once. */
int trees_find(struct plan *plan, struct fault *fault);
/* For the administrator's tools: whether lines can use a tree. -ENOENT if it is not there. */
int trees_check(struct plan *plan, const struct tree_path *tree, struct fault *fault);
/* Refuse a source whose file system cannot store matrices. fd may be -1. */
int trees_check_attributes(struct plan *plan, int fd, const char *path, struct fault *fault);
/* 1 if the location is in a matrix tree, 0 if not, or a negative errno. */
int trees_contain(struct plan *plan, const struct resolved_path *location, struct fault *fault);
/* Refuse a plain directory from which the user could walk down into a matrix tree. */
int trees_check_below(struct plan *plan, const struct resolved_path *location, enum actor actor,
		      bool follows, struct fault *fault);
