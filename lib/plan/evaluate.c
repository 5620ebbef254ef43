// SPDX-License-Identifier: BSD-3-Clause
#include "plan/evaluate.h"

#include "plan/order.h"
#include "source/reader.h"

struct evaluation {
	struct plan *plan;
	evaluate_report *report;
	void *context;
	bool required_failed;
};

static void take_line(void *context, struct line *line)
{
	struct evaluation *evaluation = context;
	struct outcome outcome;

	plan_obey(evaluation->plan, line, &outcome);
	if (outcome.kind == OUTCOME_FAULT && line->admin && line->flags & LINE_REQUIRED)
		evaluation->required_failed = true;
	evaluation->report(evaluation->context, line, &outcome);
}

bool evaluate_administrators(struct plan *plan, struct gathered *gathered, evaluate_report *report,
			     void *context)
{
	struct evaluation evaluation = { .plan = plan, .report = report, .context = context };

	/* If this fails, a line whose place would cover an earlier one is reported as a fault. */
	order_by_places(gathered->lines, gathered->count, plan->policy->facts.user.home);
	for (size_t i = 0; i < gathered->count; i++)
		if (gathered->lines[i].kind != LINE_INCLUDE)
			take_line(&evaluation, &gathered->lines[i]);
	return evaluation.required_failed || gathered->required_unseen;
}

void evaluate_users(struct plan *plan, struct gathered *gathered, evaluate_report *report,
		    void *context)
{
	struct evaluation evaluation = { .plan = plan, .report = report, .context = context };

	plan->users_turn = true;
	/* The administrators' assignments have been mounted since the table was read. */
	if (!plan->dry)
		guard_forget_mounts(&plan->guard);
	reader_run(&plan->policy->facts, &plan->guard, gathered, take_line, &evaluation);
}
