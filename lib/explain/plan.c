// SPDX-License-Identifier: BSD-3-Clause
/* The caller's side of <assign/plan.h>: start a dry run, and collect what it reports. */
#include <assign/plan.h>

#include <signal.h>
#include <string.h>
#include <sys/wait.h>

#include "explain/report.h"
#include "explain/run.h"
#include "trust/child.h"

struct assign_plan {
	char *user, *service, *policy_file;
	struct strings rescue_groups;
	bool evaluated;
	struct fault error;

	struct report_summary summary;
	struct assign_line *lines;
	size_t line_count;
	struct assign_assignment *assignments;
	size_t assignment_count;
};

int assign_plan_new(const char *user, const char *service, struct assign_plan **plan)
{
	if (!user || !service)
		return -EINVAL;
	struct assign_plan *fresh = calloc(1, sizeof(*fresh));
	if (!fresh)
		return -ENOMEM;
	fresh->user = strdup(user);
	fresh->service = strdup(service);
	if (!fresh->user || !fresh->service) {
		assign_plan_free(fresh);
		return -ENOMEM;
	}
	*plan = fresh;
	return 0;
}

static void drop_results(struct assign_plan *plan)
{
	while (plan->line_count)
		report_line_clear(&plan->lines[--plan->line_count]);
	while (plan->assignment_count)
		report_assignment_clear(&plan->assignments[--plan->assignment_count]);
	free(TAKE(plan->lines));
	free(TAKE(plan->assignments));
	report_summary_clear(&plan->summary);
}

void assign_plan_free(struct assign_plan *plan)
{
	if (!plan)
		return;
	drop_results(plan);
	strings_clear(&plan->rescue_groups);
	free(plan->user);
	free(plan->service);
	free(plan->policy_file);
	free(plan);
}

int assign_plan_set_policy(struct assign_plan *plan, const char *path)
{
	if (!path || *path != '/')
		return -EINVAL;
	if (plan->evaluated)
		return -EALREADY;
	char *copy = strdup(path);
	if (!copy)
		return -ENOMEM;
	free(plan->policy_file);
	plan->policy_file = copy;
	return 0;
}

int assign_plan_add_rescue_group(struct assign_plan *plan, const char *group)
{
	if (!group)
		return -EINVAL;
	if (plan->evaluated)
		return -EALREADY;
	return strings_add(&plan->rescue_groups, group);
}

static int take_line(struct assign_plan *plan, struct wire *wire)
{
	struct assign_line *line = ARRAY_PUSH(plan->lines, plan->line_count);

	return line ? wire_decode(wire, report_line_codec, line) : -ENOMEM;
}

static int take_assignment(struct assign_plan *plan, struct wire *wire)
{
	struct assign_assignment *assignment =
		ARRAY_PUSH(plan->assignments, plan->assignment_count);

	return assignment ? wire_decode(wire, report_assignment_codec, assignment) : -ENOMEM;
}

static int collect(struct assign_plan *plan, int socket)
{
	for (;;) {
		AUTO(wire_clear) struct wire wire = { 0 };
		int type = wire_receive(socket, &wire, WIRE_LIMIT_ROOT, NEVER);

		if (type < 0)
			return type;
		if (type == RUN_SUMMARY)
			return wire_decode(&wire, report_summary_codec, &plan->summary);
		int r = type == RUN_LINE ? take_line(plan, &wire) : take_assignment(plan, &wire);
		if (r < 0)
			return r;
	}
}

/* The caller's handlers are not ours to run, and with SIGCHLD ignored we would miss a status. */
static void forget_signal_handlers(void)
{
	struct sigaction old;

	for (int number = 1; number < NSIG; number++)
		if (sigaction(number, NULL, &old) == 0 &&
		    (old.sa_handler != SIG_IGN || number == SIGCHLD))
			signal(number, SIG_DFL);
}

static int run_in_child(struct assign_plan *plan)
{
	struct dry_login login = { plan->user, plan->service,
				   plan->policy_file ? plan->policy_file : POLICY_FILE };
	struct child child = CHILD_NONE;
	int nothing = -1;
	int r = child_start(&child, &nothing, 0);

	if (r < 0)
		return r;
	if (r == 0) {
		forget_signal_handlers();
		_exit(run_dry(&login, &plan->rescue_groups, child.socket) < 0);
	}
	r = collect(plan, child.socket);

	/* No kill: the caller may have reaped it already. Without its socket it ends by itself. */
	fd_close(&child.socket);
	TEMP_FAILURE_RETRY(waitpid(child.pid, NULL, 0));
	return r;
}

int assign_plan_evaluate(struct assign_plan *plan)
{
	if (plan->evaluated)
		return -EALREADY;
	plan->evaluated = true;

	int r = run_in_child(plan);
	if (r == 0)
		r = -(int)plan->summary.error;
	if (r == 0)
		return 0;
	if (plan->summary.error_text)
		fault_set(&plan->error, r, "%s", plan->summary.error_text);
	else if (r == -ECONNRESET)
		fault_set(&plan->error, r, "the process that evaluates the login has died");
	else
		fault_system(&plan->error, r, "cannot evaluate the login");
	drop_results(plan);
	return r;
}

const char *assign_plan_get_error(const struct assign_plan *plan)
{
	return *plan->error.text ? plan->error.text : NULL;
}

const char *assign_plan_get_user(const struct assign_plan *plan)
{
	return plan->summary.user ? plan->summary.user : plan->user;
}

enum assign_plan_verdict assign_plan_get_verdict(const struct assign_plan *plan)
{
	return plan->summary.user ? plan->summary.verdict : ASSIGN_PLAN_REFUSED_IF_STRICT;
}

const char *assign_plan_get_note(const struct assign_plan *plan, size_t index)
{
	return index < plan->summary.notes.count ? plan->summary.notes.items[index] : NULL;
}

const struct assign_line *assign_plan_get_line(const struct assign_plan *plan, size_t index)
{
	return index < plan->line_count ? &plan->lines[index] : NULL;
}

const struct assign_assignment *assign_plan_get_assignment(const struct assign_plan *plan,
							   size_t index)
{
	return index < plan->assignment_count ? &plan->assignments[index] : NULL;
}
