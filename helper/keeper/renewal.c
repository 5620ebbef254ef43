// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/renewal.h"

#include <sched.h>
#include <string.h>

#include "base/ascii.h"
#include "explain/dry.h"
#include "keeper/own_lines.h"
#include "session/rescue.h"

/* Administrators' paths name what is there without any assignment, as for a new login. */
static int leave_login(struct renewal *renewal)
{
	const struct keeper *keeper = renewal->keeper;

	if (!keeper->view.mounted)
		return 0;
	if (setns(keeper->back.namespace, CLONE_NEWNS) < 0)
		return -errno;
	if (fchdir(keeper->back.top) < 0)
		return -errno;
	if (chroot(".") < 0)
		return -errno;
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
	return strings_have_any_case(&renewal->spared, name);
}

static bool is_outage(int error)
{
	static const int errors[] = { ENOENT,	 ETIMEDOUT, EIO,    ESTALE, ENOTCONN,
				      EHOSTDOWN, ENOMEM,    EMFILE, ENFILE, EAGAIN };

	for (size_t i = 0; i < COUNT(errors); i++)
		if (error == -errors[i])
			return true;
	return false;
}

/*
 * A typing error or an outage takes nothing away. But a user may be able to make a path fail, and
 * must not keep old rights by that. So the line, and what it derives from, must be as they were.
 */
static bool fault_spares(const struct renewal *renewal, const struct line *line,
			 const struct outcome *outcome, const struct provenance *old)
{
	if (line->kind == LINE_FAULT)
		return !(line->flags & LINE_FOR_OTHERS);
	AUTO_FREE char *text = line_as_text(line);
	if (!text || strcmp(text, old->line) != 0)
		return false;
	if (outcome->error == -ENOKEY)
		return old->grant && renewal_spares(renewal, old->grant);
	return is_outage(outcome->error) && (!old->grant || plan_still_grants(&renewal->plan, old));
}

static void take_outcome(void *context, const struct line *line, const struct outcome *outcome)
{
	struct renewal *renewal = context;
	const struct assignment *old =
		line->name ? plan_find(&renewal->keeper->plan, line->name) : NULL;
	struct fault message = outcome->cause;

	if (old && (outcome->assignment || line->kind == LINE_CANCEL))
		strings_drop(&renewal->spared, old->name);
	if (outcome->kind != OUTCOME_FAULT)
		return;
	bool spared = old && old->provenance.admin && line->kind != LINE_CANCEL &&
		      !plan_find(&renewal->plan, old->name) &&
		      fault_spares(renewal, line, outcome, &old->provenance) &&
		      strings_add(&renewal->spared, old->name) == 0;
	outcome_locate(line->file, line->number, NULL, false, &message);
	changes_add(renewal->changes, CHANGE_FAULT, line->name, "%s%s", message.text,
		    spared ? "; the login keeps what it has" : "");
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

	if (evaluate_administrators(&renewal->plan, &renewal->gathered, take_outcome, renewal))
		renewal->refused = !rescue_spares(&policy->facts.user, &default_rescue, false);
	struct own_lines own = { &keeper->plan, &renewal->plan, &renewal->spared,
				 &renewal->declined, renewal->changes };
	return own_lines_carry_over(&own) < 0 ? fault_memory(fault) : 0;
}
