// SPDX-License-Identifier: BSD-3-Clause
/* Where a source stands towards the policy's matrix trees. */
#pragma once

#include "plan/location.h"
#include "plan/plan.h"

/* Fill in the plan's trees, once. */
int trees_find(struct plan *plan, struct fault *fault);
/* Refuse a tree whose path has a symlink that someone other than root could have placed. */
int trees_check_path(struct plan *plan, const struct tree_path *tree, struct fault *fault);
/* 1 if the location is in a matrix tree, 0 if not, or a negative errno. */
int trees_contain(struct plan *plan, const struct location *location, struct fault *fault);
/* Refuse a plain directory from which the user could walk down into a matrix tree. */
int trees_check_below(struct plan *plan, const struct location *location, enum actor actor,
		      struct fault *fault);
