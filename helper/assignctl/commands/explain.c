// SPDX-License-Identifier: BSD-3-Clause
/* explain: a login's own evaluation, line by line, with nothing made. It needs only plan.h. */
#include <assign/plan.h>
#include <string.h>

#include "assignctl/cli/command.h"
#include "assignctl/commands/list.h"

static const struct {
	const char *word;
	enum colour colour;
} outcomes[] = {
	[ASSIGN_LINE_ASSIGNED] = { "obeyed", GREEN },
	[ASSIGN_LINE_CANCELLED] = { "obeyed", GREEN },
	[ASSIGN_LINE_SKIPPED] = { "skipped", PLAIN },
	[ASSIGN_LINE_FAULT] = { "fault", RED },
};

static json_t *line_as_json(const struct assign_line *line)
{
	const struct assign_assignment *a = assign_line_get_assignment(line);
	bool reachable = a && assign_assignment_get_flags(a) & ASSIGN_ASSIGNMENT_REACHABLE;
	json_t *warnings = must(json_array());
	const char *warning;

	for (size_t i = 0; (warning = assign_line_get_warning(line, i)); i++)
		json_push(warnings, json_warning(warning));
	return json_pack("{so si so ss so so so so so so so}", "file",
			 json_text(assign_line_get_file(line)), "line",
			 (int)assign_line_get_number(line), "text",
			 json_text(assign_line_get_text(line)), "outcome",
			 outcomes[assign_line_get_outcome(line)].word, "reason",
			 json_text(assign_line_get_reason(line)), "name",
			 json_text(assign_line_get_name(line)), "rights",
			 json_text(a ? assign_assignment_get_rights(a) : NULL), "method",
			 json_text(a ? assign_assignment_get_method(a) : NULL), "reachable",
			 a ? json_boolean(reachable) : json_null(), "warnings", warnings, "word",
			 json_text(a ? assign_assignment_get_word(a) : NULL));
}

static json_t *assignments_as_json(const struct assign_plan *plan)
{
	json_t *list = must(json_array());
	const struct assign_assignment *assignment;

	for (size_t i = 0; (assignment = assign_plan_get_assignment(plan, i)); i++)
		json_push(list, list_row(assignment));
	return list;
}

static void print_as_json(const struct assign_plan *plan, const char *service)
{
	json_t *notes = must(json_array()), *lines = must(json_array());
	bool refused = assign_plan_get_verdict(plan) == ASSIGN_PLAN_REFUSED;
	const struct assign_line *line;
	const char *note;

	for (size_t i = 0; (note = assign_plan_get_note(plan, i)); i++)
		json_push(notes, json_text(note));
	for (size_t i = 0; (line = assign_plan_get_line(plan, i)); i++)
		json_push(lines, line_as_json(line));
	json_print(json_pack("{so so so so sb so}", "user", json_text(assign_plan_get_user(plan)),
			     "service", json_text(service), "notes", notes, "lines", lines,
			     "refused", refused, "assignments", assignments_as_json(plan)));
}

static void print_heading(const struct assign_line *line)
{
	const char *file = assign_line_get_file(line), *written = assign_line_get_text(line);
	AUTO_FREE char *text = must(strdup(written ? written : ""));

	for (char *tab = text; (tab = strchr(tab, '\t'));)
		*tab = ' ';
	putchar('\n');
	print_line(0, "%s:%u:%s%s", file ? file : "?", assign_line_get_number(line),
		   *text ? " " : "", text);
}

static void print_assignment(int gap, const struct assign_assignment *a)
{
	const char *word = assign_assignment_get_word(a);

	print_line(gap, "%s %s, by %s%s%s", assign_assignment_get_source(a),
		   assign_assignment_get_rights(a), assign_assignment_get_method(a),
		   word ? ": " : "", word ? word : "");
}

static void print_outcome(const struct assign_line *line)
{
	const struct assign_assignment *a = assign_line_get_assignment(line);
	enum assign_line_outcome outcome = assign_line_get_outcome(line);
	int gap = 9 - (int)strlen(outcomes[outcome].word);
	const char *warning;

	fputs("  ", stdout);
	print_text(outcomes[outcome].colour, outcomes[outcome].word);
	if (a)
		print_assignment(gap, a);
	print_line(a ? 11 : gap, "%s", assign_line_get_reason(line));
	for (size_t i = 0; (warning = assign_line_get_warning(line, i)); i++) {
		print_text(YELLOW, "  warning");
		print_line(2, "%s", warning);
	}
}

static void print_verdict(const struct assign_plan *plan)
{
	switch (assign_plan_get_verdict(plan)) {
	case ASSIGN_PLAN_REFUSED:
		print_text(RED, "The login is refused, since a required line fails (unless rescue= "
				"names a group of this user).");
		break;
	case ASSIGN_PLAN_RESCUED:
		print_text(YELLOW, "A required line fails, but the login goes on, since "
				   "administrators are never refused.");
		break;
	case ASSIGN_PLAN_REFUSED_IF_STRICT:
		print_text(YELLOW, "A profile cannot be read, so with the module argument strict "
				   "the login is refused.");
		break;
	case ASSIGN_PLAN_ADMITTED:
		print_text(BOLD, assign_plan_get_assignment(plan, 0) ? "The login gets:" :
								       "Nothing is assigned.");
		break;
	}
}

static void print_as_text(const struct assign_plan *plan, const char *service)
{
	const struct assign_line *line;
	const char *note;

	print_line(0, "%s, logging in through %s:", assign_plan_get_user(plan), service);
	for (size_t i = 0; (note = assign_plan_get_note(plan, i)); i++)
		print_line(2, "%s", note);
	for (size_t i = 0; (line = assign_plan_get_line(plan, i)); i++) {
		print_heading(line);
		print_outcome(line);
	}
	putchar('\n');
	print_verdict(plan);
	putchar('\n');
	list_print(assignments_as_json(plan), false);
}

static bool has_fault(const struct assign_plan *plan)
{
	const struct assign_line *line;

	for (size_t i = 0; (line = assign_plan_get_line(plan, i)); i++)
		if (assign_line_get_outcome(line) == ASSIGN_LINE_FAULT)
			return true;
	return false;
}

static void plan_release(struct assign_plan **plan)
{
	assign_plan_free(*plan);
}

int command_explain(const struct call *call)
{
	AUTO(plan_release) struct assign_plan *plan = NULL;

	must_succeed(assign_plan_new(call->arguments[0], call->service, &plan));
	must_succeed(assign_plan_set_policy(plan, call->conf));
	if (assign_plan_evaluate(plan) < 0)
		return complain("%s", assign_plan_get_error(plan));
	if (call->json)
		print_as_json(plan, call->service);
	else
		print_as_text(plan, call->service);
	return has_fault(plan) ? EXIT_FAULT : EXIT_SUCCESS;
}
