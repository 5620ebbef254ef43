// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/reload/new_plan.h"

#include <sched.h>
#include <string.h>

#include "explain/dry.h"
#include "keeper/reload/user_lines.h"
#include "session/rescue.h"

static int go_back(const struct way_back *back)
{
	if (setns(back->namespace, CLONE_NEWNS) < 0)
		return -errno;
	if (fchdir(back->top) < 0)
		return -errno;
	return or_errno(chroot("."));
}

/* Administrators' paths name what is there without any assignment, as for a new login. */
static int leave_login(struct renewal *renewal)
{
	const struct keeper *keeper = renewal->keeper;

	if (!keeper->view.mounted)
		return 0;
	int r = keeper->back.namespace < 0 ? 0 : go_back(&keeper->back);
	if (r < 0)
		return r;
	AUTO(mounts_clear) struct mounts mounts = { 0 };
	return dry_enter_namespace(&mounts);
}

static bool has_gids_of(const struct identity *user, const struct identity *other)
{
	for (size_t i = 0; i < other->gid_count; i++)
		if (!identity_has_gid(user, other->gids[i]))
			return false;
	return true;
}

static void note_what_waits(const struct policy *old, const struct policy *now,
			    struct changes *changes)
{
	if (!has_gids_of(&old->facts.user, &now->facts.user) ||
	    !has_gids_of(&now->facts.user, &old->facts.user))
		changes_add(changes, CHANGE_WAITS, NULL,
			    "the user's groups have changed, and for Unix permissions this login "
			    "keeps the old ones");
	if (strcmp(old->root, now->root) != 0)
		changes_add(changes, CHANGE_WAITS, NULL, "the setting 'root'");
	if (old->is.keep != now->is.keep)
		changes_add(changes, CHANGE_WAITS, NULL, "the setting 'logout'");
	if (!chain_has(&old->is.sources, SOURCE_HOME) && chain_has(&now->is.sources, SOURCE_HOME))
		changes_add(changes, CHANGE_WAITS, NULL, "the user's own lines");
}

static int load_policy(struct renewal *renewal, struct fault *fault)
{
	const struct policy *old = &renewal->keeper->policy;
	struct policy *policy = &renewal->policy;
	struct dry_login login = { old->facts.user.name, old->facts.service,
				   renewal->keeper->policy_file };
	int r = dry_load_policy(policy, &login, fault);

	if (r == -ESRCH)
		return fault_set(fault, r, "%s; 'assignctl end' revokes what they have",
				 fault->text);
	if (r < 0)
		return r;
	if (policy->facts.user.uid != old->facts.user.uid)
		return fault_set(fault, -ESRCH, "the user has another uid now");
	return 0;
}

static int consult_sources(struct renewal *renewal, struct fault *fault)
{
	struct gathered *gathered = &renewal->gathered;

	if (gather(&renewal->policy, &renewal->plan.guard, renewal->plan.dry, gathered) < 0)
		return fault_memory(fault);
	if (!gathered->unavailable && !gathered->incomplete)
		return 0;
	gathered_name_outage(gathered, fault);
	return -EAGAIN;
}

bool renewal_spares(const struct renewal *renewal, const char *name)
{
	return strings_have(&renewal->sparing.names, name);
}

static void take_outcome(void *context, const struct line *line, const struct outcome *outcome)
{
	struct renewal *renewal = context;
	const struct assignment *old =
		line->name ? plan_find(&renewal->keeper->plan, line->name) : NULL;
	bool is_new = !old || !old->provenance.admin || !line->text ||
		      strcmp(old->provenance.written, line->text) != 0;
	bool is_fault = outcome->kind == OUTCOME_FAULT;
	struct fault message = is_fault ? outcome->cause : outcome->warning;

	sparing_note(&renewal->sparing, line, outcome);
	if (!is_fault && !(is_new && outcome->assignment && *message.text))
		return;
	outcome_locate(line->file, line->number, NULL, false, &message);
	changes_add(renewal->changes, is_fault ? CHANGE_FAULT : CHANGE_WARNING, line->name, "%s",
		    message.text);
}

int renewal_evaluate(struct renewal *renewal, bool dry, struct fault *fault)
{
	const struct keeper *keeper = renewal->keeper;
	struct policy *policy = &renewal->policy;
	struct strings default_rescue = { 0 };
	int r = leave_login(renewal);

	if (r < 0)
		return fault_system(fault, r, "cannot look at the machine as a new login would");
	r = load_policy(renewal, fault);
	if (r < 0)
		return r;
	plan_init(&renewal->plan, policy);
	renewal->plan.dry = dry;
	renewal->plan.mount_error = keeper->plan.mount_error;
	r = consult_sources(renewal, fault);
	if (r < 0)
		return r;
	note_what_waits(&keeper->policy, policy, renewal->changes);
	free(policy->root);
	policy->root = strdup(keeper->policy.root);
	if (!policy->root)
		return fault_memory(fault);

	renewal->supply = (struct reload_supply){ keeper, renewal->socket, &renewal->plan,
						  .changes = renewal->changes };
	if (renewal->socket >= 0)
		supply_reload_install(&renewal->supply);
	renewal->sparing =
		(struct sparing){ &keeper->plan, &renewal->plan, .gathered = &renewal->gathered };
	if (evaluate_administrators(&renewal->plan, &renewal->gathered, take_outcome, renewal))
		renewal->refused = !rescue_spares(&policy->facts.user, &default_rescue, false);
	struct own_lines own = { &keeper->plan, &renewal->plan, &renewal->sparing.names,
				 &renewal->declined, renewal->changes };
	return own_lines_carry_over(&own) < 0 ? fault_memory(fault) : 0;
}
