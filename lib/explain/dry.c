// SPDX-License-Identifier: BSD-3-Clause
#include "explain/dry.h"

#include <sched.h>

#include "base/limits.h"
#include "mount/root.h"
#include "mount/unmount.h"

int dry_load_policy(struct policy *policy, const struct dry_login *login, struct fault *fault)
{
	if (policy_init(policy, login->user, login->service) < 0)
		return fault_memory(fault);
	int r = login->user ? identity_load_gids(&policy->facts.user) : 0;
	if (r < 0)
		return identity_fault(&policy->facts.user, r, fault);
	r = policy_load(policy, login->policy_file, fault);
	if (r < 0)
		return fault_set(fault, r, "the policy is broken, so it assigns nothing: %s",
				 fault->text);
	return 0;
}

int dry_start(struct policy *policy, const struct dry_setup *setup, struct plan *plan,
	      struct gathered *gathered)
{
	plan_init(plan, policy);
	plan->dry = !setup->creates;
	plan->mount_error = setup->mount_error;
	plan->guard.no_time_limit = setup->no_time_limit;
	plan->guard.mounts = setup->mounts;
	return gather(policy, &plan->guard, plan->dry, gathered);
}

int dry_gather(struct dry *dry, const struct dry_login *login, struct fault *fault)
{
	int r = dry_load_policy(&dry->policy, login, fault);

	if (r < 0)
		return r;
	if (geteuid() != 0 && chain_has(&dry->policy.settings.sources, SOURCE_PROGRAM))
		return fault_set(fault, -EPERM,
				 "only root can run the policy's program; try it with sudo");
	limits_reset();
	if (dry_start(&dry->policy, &(struct dry_setup){ 0 }, &dry->plan, &dry->gathered) < 0)
		return fault_memory(fault);
	return 0;
}

int dry_enter_namespace(struct mounts *mounts)
{
	if (unshare(CLONE_NEWNS) < 0)
		return -errno;
	int r = unmount_outer_logins(mounts, NULL);
	if (r < 0 && r != -EBUSY)
		return r;
	return root_probe();
}

int dry_prepare_mounts(struct mounts *mounts, const char *root)
{
	int r = dry_enter_namespace(mounts);

	return r < 0 ? r : root_check(mounts, root);
}

void dry_clear(struct dry *dry)
{
	gathered_clear(&dry->gathered);
	plan_clear(&dry->plan);
	policy_clear(&dry->policy);
}
