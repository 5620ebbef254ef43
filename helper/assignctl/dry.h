// SPDX-License-Identifier: BSD-3-Clause
/* The start of a login's evaluation, with nothing changed. Failures are reported here. */
#pragma once

#include "assignctl/command.h"
#include "plan/evaluate.h"

struct dry {
	struct policy policy;
	struct plan plan;
	struct gathered gathered;
};

/* Load the policy for user, or for anyone. A missing user is -ESRCH, and is not reported. */
int dry_load_policy(struct policy *policy, const struct call *call, const char *user);
/* The same, and then consult the user's sources. */
int dry_gather(struct dry *dry, const struct call *call, const char *user);
/* Move to the view that a login would start from, and return its mount_error. */
int dry_enter_namespace(struct mounts *mounts);
void dry_clear(struct dry *dry);
