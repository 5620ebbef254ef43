// SPDX-License-Identifier: BSD-3-Clause
#include "explain/run.h"

#include <string.h>

#include "explain/report.h"
#include "plan/method.h"
#include "session/refusal.h"

struct run {
	struct dry dry;
	const char *root;
	int socket;
	int error; /* the first in reporting a line */
};

static void send_line(void *context, const struct line *line, const struct outcome *outcome)
{
	AUTO(report_line_clear) struct assign_line report = { 0 };
	struct run *run = context;

	if (run->error == 0)
		run->error = report_line(&run->dry.plan, run->root, line, outcome, &report);
	if (run->error == 0)
		run->error = wire_send(run->socket, RUN_LINE, report_line_codec, &report, NEVER);
}

static int send_assignments(const struct run *run)
{
	for (size_t i = 0; i < run->dry.plan.count; i++) {
		AUTO(report_assignment_clear) struct assign_assignment report = { 0 };
		int r = report_assignment(run->dry.plan.items[i], run->root, &report);

		if (r < 0)
			return r;
		r = wire_send(run->socket, RUN_ASSIGNMENT, report_assignment_codec, &report, NEVER);
		if (r < 0)
			return r;
	}
	return 0;
}

static int collect_notes(const struct dry *dry, struct strings *notes)
{
	const struct strings *stanzas = &dry->policy.stanzas;
	struct fault fault;

	for (size_t i = 0; i < stanzas->count; i++)
		if (strings_take(notes, string_printf("stanza %s applies", stanzas->items[i])) < 0)
			return -ENOMEM;
	if (!stanzas->count && strings_add(notes, "no stanza of the policy applies") < 0)
		return -ENOMEM;
	if (strings_add_all(notes, &dry->gathered.notes) < 0 ||
	    strings_add_all(notes, &dry->gathered.troubles) < 0)
		return -ENOMEM;
	if (!dry->plan.mount_error)
		return 0;
	method_explain_mount(dry->plan.mount_error, &fault);
	return strings_take(notes, string_printf("links only: %s", fault.text));
}

static int evaluate(struct run *run, const struct strings *rescue_groups,
		    struct report_summary *summary)
{
	struct dry *dry = &run->dry;
	struct plan *plan = &dry->plan;

	plan->mount_error = dry_prepare_mounts(&plan->guard.mounts, dry->policy.root);
	run->root = plan->mount_error ? "$ASSIGN_ROOT" : dry->policy.root;
	summary->user = strdup(dry->policy.facts.user.name);
	if (!summary->user || collect_notes(dry, &summary->notes) < 0)
		return -ENOMEM;

	struct refusal_grounds grounds = { .rescue_groups = rescue_groups };
	grounds.required_failed = evaluate_administrators(plan, &dry->gathered, send_line, run);
	evaluate_users(plan, &dry->gathered, send_line, run);
	if (run->error < 0)
		return run->error;
	grounds.incomplete = dry->gathered.incomplete;
	summary->verdict = refusal_decide(&grounds, &dry->policy.facts.user);
	return summary->verdict == ASSIGN_PLAN_REFUSED ? 0 : send_assignments(run);
}

int run_dry(const struct dry_login *login, const struct strings *rescue_groups, int socket)
{
	AUTO(report_summary_clear) struct report_summary summary = { 0 };
	struct run run = { .socket = socket };
	struct fault fault;
	int r = dry_gather(&run.dry, login, &fault);

	if (r == 0) {
		r = evaluate(&run, rescue_groups, &summary);
		if (r < 0)
			fault_system(&fault, r, "cannot evaluate the login");
	}
	dry_clear(&run.dry);
	if (r < 0) {
		summary.error = (unsigned)-r;
		summary.error_text = strdup(fault.text);
	}
	return wire_send(socket, RUN_SUMMARY, report_summary_codec, &summary, NEVER);
}
