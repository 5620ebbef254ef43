// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/reload/new_plan.h"

#include <string.h>

#include "explain/dry.h"
#include "keeper/reload/user_lines.h"
#include "session/namespace.h"
#include "session/refusal.h"

/* Administrators' paths name what is there without any assignment, as for a new login. */
static int leave_login(struct new_plan *new_plan)
{
	const struct keeper *keeper = new_plan->keeper;
	bool moved;

	if (!keeper->view.mounted)
		return 0;
	if (keeper->back.namespace >= 0) {
		int r = namespace_join(keeper->back.namespace, keeper->back.top, &moved);

		if (r < 0)
			return r;
	}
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
	if (old->settings.keep != now->settings.keep)
		changes_add(changes, CHANGE_WAITS, NULL, "the setting 'logout'");
	if (!chain_has(&old->settings.sources, SOURCE_HOME) &&
	    chain_has(&now->settings.sources, SOURCE_HOME))
		changes_add(changes, CHANGE_WAITS, NULL, "the user's own lines");
}

static int load_policy(struct new_plan *new_plan, struct fault *fault)
{
	const struct policy *old = &new_plan->keeper->policy;
	struct policy *policy = &new_plan->policy;
	struct dry_login login = { old->facts.user.name, old->facts.service,
				   new_plan->keeper->policy_file };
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

static int consult_sources(struct new_plan *new_plan, bool dry, struct fault *fault)
{
	struct dry_setup setup = { .creates = !dry,
				   .mount_error = new_plan->keeper->plan.mount_error };
	struct gathered *gathered = &new_plan->gathered;

	if (dry_start(&new_plan->policy, &setup, &new_plan->plan, gathered) < 0)
		return fault_memory(fault);
	if (!gathered->unavailable && !gathered->incomplete)
		return 0;
	gathered_name_outage(gathered, fault);
	return -EAGAIN;
}

bool new_plan_keeps(const struct new_plan *new_plan, const char *name)
{
	return strings_have(&new_plan->keep_on_error.names, name);
}

static void take_outcome(void *context, const struct line *line, const struct outcome *outcome)
{
	struct new_plan *new_plan = context;
	const struct assignment *old =
		line->name ? plan_find(&new_plan->keeper->plan, line->name) : NULL;
	bool is_new = !old || !old->origin.admin || !line->text ||
		      strcmp(old->origin.written, line->text) != 0;
	bool is_fault = outcome->kind == OUTCOME_FAULT;
	struct fault message = is_fault ? outcome->cause : outcome->warning;

	keep_on_error_note(&new_plan->keep_on_error, line, outcome);
	if (!is_fault && !(is_new && outcome->assignment && *message.text))
		return;
	outcome_locate(line->file, line->number, NULL, false, &message);
	changes_add(new_plan->changes, is_fault ? CHANGE_FAULT : CHANGE_WARNING, line->name, "%s",
		    message.text);
}

int new_plan_evaluate(struct new_plan *new_plan, bool dry, struct fault *fault)
{
	const struct keeper *keeper = new_plan->keeper;
	struct policy *policy = &new_plan->policy;
	struct refusal_grounds grounds = { 0 };
	int r = leave_login(new_plan);

	if (r < 0)
		return fault_system(fault, r, "cannot look at the machine as a new login would");
	r = load_policy(new_plan, fault);
	if (r < 0)
		return r;
	r = consult_sources(new_plan, dry, fault);
	if (r < 0)
		return r;
	note_what_waits(&keeper->policy, policy, new_plan->changes);
	free(policy->root);
	policy->root = strdup(keeper->policy.root);
	if (!policy->root)
		return fault_memory(fault);

	new_plan->supply = (struct reload_volumes){ keeper, new_plan->socket, &new_plan->plan,
						    .changes = new_plan->changes };
	if (new_plan->socket >= 0)
		reload_volumes_install(&new_plan->supply);
	new_plan->keep_on_error = (struct keep_on_error){ &keeper->plan, &new_plan->plan,
							  .gathered = &new_plan->gathered };
	grounds.required_failed = evaluate_administrators(&new_plan->plan, &new_plan->gathered,
							  take_outcome, new_plan);
	new_plan->refused = refusal_decide(&grounds, &policy->facts.user) == ASSIGN_PLAN_REFUSED;
	struct own_lines own = { &keeper->plan, &new_plan->plan, &new_plan->keep_on_error.names,
				 &new_plan->declined, new_plan->changes };
	return own_lines_carry_over(&own) < 0 ? fault_memory(fault) : 0;
}
