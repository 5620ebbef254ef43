// SPDX-License-Identifier: BSD-3-Clause
/* The start of a login's evaluation, with nothing made. */
#pragma once

#include "plan/evaluate.h"

struct dry {
	struct policy policy;
	struct plan plan;
	struct gathered gathered;
};

struct dry_login {
	const char *user; /* NULL for anyone */
	const char *service, *policy_file;
};

/* A missing user is -ESRCH. */
int dry_load_policy(struct policy *policy, const struct dry_login *login, struct fault *fault);
/* The same, and then consult the user's sources. This resets the process's resource limits. */
int dry_gather(struct dry *dry, const struct dry_login *login, struct fault *fault);
/* Move to a namespace like the one that a login starts in. Returns why it could not mount, or 0. */
int dry_enter_namespace(struct mounts *mounts);
/* The same, and see that root is fit for a root directory. */
int dry_prepare_mounts(struct mounts *mounts, const char *root);
void dry_clear(struct dry *dry);
