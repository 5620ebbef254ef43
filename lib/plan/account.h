// SPDX-License-Identifier: BSD-3-Clause
/* The as= option: whose ids the user's are exchanged with. */
#pragma once

#include "plan/plan.h"

/* Look up USER[:GROUP], each a name or a number. */
int account_find(struct plan *plan, const char *as, struct idmap *map, struct fault *fault);
/* Give the assignment the user namespace for its map, and see that its source fd can take it. */
int account_prepare(struct assignment *assignment, int fd, struct fault *fault);
