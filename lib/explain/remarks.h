// SPDX-License-Identifier: BSD-3-Clause
/* What explain and check add to a line that is obeyed. */
#pragma once

#include "base/array.h"
#include "plan/obey.h"

/* The same part of a warning, as people are told it and as JSON has had it since its release. */
#define REMARK_ON_LIMIT "users can get round this limit"
#define REMARK_ON_LIMIT_IN_JSON "this limit is no wall"

/* Collect the outcome's own warning, and the ways in which an assignment may surprise. */
int remarks_collect(const struct outcome *outcome, bool reachable, struct strings *remarks);
/* Of those, the ways round its limits. */
int remarks_on_limits(const struct assignment *a, bool reachable, struct strings *remarks);
/* What it means that an assignment is a snapshot of the mounts beneath it. a may be NULL. */
int remarks_on_mounts(struct plan *plan, const struct assignment *a, struct strings *remarks);
/* The same, for automount points alone. */
int remarks_on_automounts(struct plan *plan, const struct assignment *a, struct strings *remarks);
/* What a dry run cannot know of a volume. */
int remarks_on_volume(const struct line *line, const struct assignment *a, struct strings *remarks);
