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

/* How one evaluation differs from another. All zero is a plain dry run. */
struct dry_setup {
	bool creates;	      /* for a real reload: create what the lines ask for */
	bool no_time_limit;   /* as in struct guard */
	int mount_error;      /* why nothing can be mounted, or 0 */
	struct mounts mounts; /* a mount table that has been read already; the plan takes it */
};

/* A missing user is -ESRCH. */
int dry_load_policy(struct policy *policy, const struct dry_login *login, struct fault *fault);
/* Start a plan for a loaded policy, and consult the user's sources. Returns 0 or -ENOMEM. */
int dry_start(struct policy *policy, const struct dry_setup *setup, struct plan *plan,
	      struct gathered *gathered);
/* Both of those, for a plain dry run. This resets the process's resource limits. */
int dry_gather(struct dry *dry, const struct dry_login *login, struct fault *fault);
/* Move to a namespace like the one that a login starts in. Returns why it could not mount, or 0. */
int dry_enter_namespace(struct mounts *mounts);
/* The same, and see that root is fit for a root directory. */
int dry_prepare_mounts(struct mounts *mounts, const char *root);
void dry_clear(struct dry *dry);
