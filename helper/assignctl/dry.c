// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/dry.h"

#include <sched.h>

#include "assignctl/output.h"
#include "base/limits.h"
#include "mount/root.h"
#include "mount/strip.h"

int dry_load_policy(struct policy *policy, const struct call *call, const char *user)
{
	struct fault fault;

	must_succeed(policy_init(policy, user, call->service));
	int r = user ? identity_load_gids(&policy->facts.user) : 0;
	if (r < 0 && r != -ESRCH)
		complain_about(user, r);
	if (r == 0 && (r = policy_load(policy, call->conf, &fault)) < 0)
		complain("the policy is broken, so it assigns nothing: %s", fault.text);
	return r;
}

int dry_gather(struct dry *dry, const struct call *call, const char *user)
{
	int r = dry_load_policy(&dry->policy, call, user);

	if (r < 0)
		return r;
	if (geteuid() != 0 && chain_has(&dry->policy.is.sources, SOURCE_PROGRAM)) {
		complain("only root can run the policy's program; try it with sudo");
		return -EPERM;
	}
	limits_reset();
	plan_init(&dry->plan, &dry->policy);
	dry->plan.dry = true;
	must_succeed(gather(&dry->policy, &dry->plan.guard, true, &dry->gathered));
	return 0;
}

int dry_enter_namespace(struct mounts *mounts)
{
	int r = or_errno(unshare(CLONE_NEWNS));

	if (r == 0)
		r = strip_outer_logins(mounts, NULL);
	return r < 0 && r != -EBUSY ? r : root_probe();
}

void dry_clear(struct dry *dry)
{
	gathered_clear(&dry->gathered);
	plan_clear(&dry->plan);
	policy_clear(&dry->policy);
}
