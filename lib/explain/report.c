// SPDX-License-Identifier: BSD-3-Clause
#include "explain/report.h"

#include <string.h>

#include "base/path.h"
#include "explain/permissions.h"
#include "explain/remarks.h"
#include "explain/slips.h"

/* Returns false if there is no memory. */
static bool copy_optional(char **copy, const char *text)
{
	*copy = text ? strdup(text) : NULL;
	return *copy || !text;
}

static unsigned flags_of(const struct assignment *a)
{
	return (a->directory ? ASSIGN_ASSIGNMENT_DIRECTORY : 0U) |
	       (a->stored ? ASSIGN_ASSIGNMENT_MATRIX_TREE : 0U) |
	       (a->noexec ? ASSIGN_ASSIGNMENT_NOEXEC : 0U) |
	       (a->required ? ASSIGN_ASSIGNMENT_REQUIRED : 0U) |
	       (a->unenforced ? ASSIGN_ASSIGNMENT_UNENFORCED : 0U) |
	       (a->reachable ? ASSIGN_ASSIGNMENT_REACHABLE : 0U);
}

int report_assignment(const struct assignment *assignment, const char *root,
		      struct assign_assignment *out)
{
	out->name = strdup(assignment->name);
	out->path = path_join(root, assignment->entry);
	out->source = strdup(assignment->source);
	out->rights = strdup(assignment_bits(assignment).text);
	out->method = strdup(method_name(assignment->method));
	out->flags = flags_of(assignment);
	if (!out->name || !out->path || !out->source || !out->rights || !out->method)
		return -ENOMEM;
	if (!copy_optional(&out->at, assignment->at) ||
	    !copy_optional(&out->word, assignment_word(assignment)))
		return -ENOMEM;
	return options_list(&assignment->options, &out->options);
}

static char *reason_for(const struct plan *plan, const struct outcome *outcome)
{
	const struct assignment *a = outcome->assignment;
	struct buffer words = { 0 };

	if (!a)
		return strdup(outcome->kind == OUTCOME_CANCELLED ? "cancelled" :
								   outcome->cause.text);
	rights_describe(a->stored, a->directory, a->rights, a->noexec, &words);
	rights_describe_alter(plan_tree(plan, a->stored), a->rights, &words);
	options_describe(&a->options, &words);
	return buffer_finish(&words);
}

int report_line(struct plan *plan, const char *root, const struct line *line,
		const struct outcome *outcome, struct assign_line *out)
{
	static const unsigned outcomes[] = {
		[OUTCOME_MADE] = ASSIGN_LINE_ASSIGNED,
		[OUTCOME_CANCELLED] = ASSIGN_LINE_CANCELLED,
		[OUTCOME_SKIPPED] = ASSIGN_LINE_SKIPPED,
		[OUTCOME_FAULT] = ASSIGN_LINE_FAULT,
	};
	const struct assignment *a = outcome->assignment;
	struct fault remark;

	out->number = line->number;
	out->outcome = outcomes[outcome->kind];
	out->reason = reason_for(plan, outcome);
	if (!out->reason || !copy_optional(&out->file, line->file) ||
	    !copy_optional(&out->text, line->text) || !copy_optional(&out->name, line->name))
		return -ENOMEM;
	int r = remarks_collect(outcome, a && a->reachable, &out->warnings);
	if (r < 0)
		return r;
	r = slips_in_line(line, plan->policy->settings.protection_old, &out->warnings);
	if (r < 0 || !a)
		return r;
	r = remarks_on_volume(line, a, &out->warnings);
	if (r < 0)
		return r;
	r = remarks_on_mounts(plan, a, &out->warnings);
	if (r < 0)
		return r;
	if (permissions_defeat_assignment(plan, a, &remark) &&
	    strings_add(&out->warnings, remark.text) < 0)
		return -ENOMEM;
	return report_assignment(a, root, &out->assignment);
}

void report_assignment_codec(struct wire *wire, void *object)
{
	struct assign_assignment *assignment = object;

	wire_string(wire, &assignment->name);
	wire_string(wire, &assignment->path);
	wire_string(wire, &assignment->source);
	wire_optional(wire, &assignment->at);
	wire_string(wire, &assignment->rights);
	wire_optional(wire, &assignment->word);
	wire_strings(wire, &assignment->options);
	wire_string(wire, &assignment->method);
	wire_unsigned(wire, &assignment->flags);
}

void report_line_codec(struct wire *wire, void *object)
{
	struct assign_line *line = object;

	wire_optional(wire, &line->file);
	wire_optional(wire, &line->text);
	wire_optional(wire, &line->name);
	wire_string(wire, &line->reason);
	wire_unsigned(wire, &line->number);
	wire_unsigned(wire, &line->outcome);
	wire_strings(wire, &line->warnings);
	if (line->outcome == ASSIGN_LINE_ASSIGNED)
		report_assignment_codec(wire, &line->assignment);
}

void report_summary_codec(struct wire *wire, void *object)
{
	struct report_summary *summary = object;

	wire_optional(wire, &summary->user);
	wire_optional(wire, &summary->error_text);
	wire_unsigned(wire, &summary->error);
	wire_unsigned(wire, &summary->verdict);
	wire_strings(wire, &summary->notes);
}

void report_assignment_clear(struct assign_assignment *assignment)
{
	free(assignment->name);
	free(assignment->path);
	free(assignment->source);
	free(assignment->at);
	free(assignment->rights);
	free(assignment->word);
	strings_clear(&assignment->options);
	free(assignment->method);
}

void report_line_clear(struct assign_line *line)
{
	free(line->file);
	free(line->text);
	free(line->name);
	free(line->reason);
	strings_clear(&line->warnings);
	report_assignment_clear(&line->assignment);
}

void report_summary_clear(struct report_summary *summary)
{
	free(summary->user);
	free(summary->error_text);
	strings_clear(&summary->notes);
	*summary = (struct report_summary){ 0 };
}
