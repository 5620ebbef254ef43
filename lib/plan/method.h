// SPDX-License-Identifier: BSD-3-Clause
/* Choosing how an assignment is made, given the policy and what this machine can do. */
#pragma once

#include "plan/locate.h"

/* Set the method of an assignment whose rights are known. No choice ever widens them unsaid. */
int method_choose(struct plan *plan, const struct line *line, const struct resolved_path *location,
		  struct assignment *assignment, struct fault *fault);

/* Refuse a line in a volume where only a link could be made. */
int method_check_volume(const struct plan *plan, const struct line *line, struct fault *fault);

/* Say why mounting failed with error, and what would mend it. */
int method_explain_mount(int error, struct fault *fault);
/* Open /dev/fuse, or say why not and what would mend it. */
int method_open_fuse(struct fault *fault);
