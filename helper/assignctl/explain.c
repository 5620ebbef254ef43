// SPDX-License-Identifier: BSD-3-Clause
/* explain: a login's own evaluation, line by line, with nothing made. */
#include <string.h>

#include "assignctl/dry.h"
#include "assignctl/list.h"
#include "assignctl/remarks.h"
#include "mount/root.h"
#include "plan/method.h"
#include "rights/describe.h"
#include "session/rescue.h"

static const struct {
	const char *word;
	enum colour colour;
} verdicts[] = {
	[OUTCOME_MADE] = { "obeyed", GREEN },
	[OUTCOME_CANCELLED] = { "obeyed", GREEN },
	[OUTCOME_SKIPPED] = { "skipped", PLAIN },
	[OUTCOME_FAULT] = { "fault", RED },
};

struct explanation {
	const struct plan *plan;
	json_t *lines; /* or NULL for text */
	size_t faults;
};

struct account {
	const struct line *line;
	const struct outcome *outcome;
	const char *reason; /* for an assignment, its rights in plain words */
	struct strings remarks;
};

static json_t *json_strings(const struct strings *list)
{
	json_t *array = must(json_array());

	for (size_t i = 0; i < list->count; i++)
		json_push(array, json_text(list->items[i]));
	return array;
}

static json_t *account_as_json(const struct account *account)
{
	const struct assignment *a = account->outcome->assignment;
	const struct line *line = account->line;

	return json_pack("{so si so ss so so so so so so}", "file", json_text(line->file), "line",
			 (int)line->number, "text", json_text(line->text), "outcome",
			 verdicts[account->outcome->kind].word, "reason",
			 json_text(account->reason), "name", json_text(line->name), "rights",
			 json_text(a ? assignment_bits(a).text : NULL), "method",
			 json_text(a ? method_name(a->method) : NULL), "reachable",
			 a ? json_boolean(a->reachable) : json_null(), "warnings",
			 json_strings(&account->remarks));
}

static void print_account(const struct account *account)
{
	const struct assignment *a = account->outcome->assignment;
	const struct line *line = account->line;
	AUTO_FREE char *text = must(strdup(line->text ? line->text : ""));
	const char *word = verdicts[account->outcome->kind].word;

	for (char *tab = text; (tab = strchr(tab, '\t'));)
		*tab = ' ';
	putchar('\n');
	print_line(0, "%s:%u:%s%s", line->file ? line->file : "?", line->number, *text ? " " : "",
		   text);
	fputs("  ", stdout);
	print_text(verdicts[account->outcome->kind].colour, word);
	if (a)
		print_line(9 - (int)strlen(word), "%s %s, by %s", a->source,
			   assignment_bits(a).text, method_name(a->method));
	print_line(a ? 11 : 9 - (int)strlen(word), "%s", account->reason);
	for (size_t i = 0; i < account->remarks.count; i++) {
		print_text(YELLOW, "  warning");
		print_line(2, "%s", account->remarks.items[i]);
	}
}

static void report(void *context, const struct line *line, const struct outcome *outcome)
{
	AUTO(buffer_clear) struct buffer words = { 0 };
	struct explanation *explanation = context;
	const struct assignment *a = outcome->assignment;
	struct account account = { line,
				   outcome,
				   outcome->kind == OUTCOME_CANCELLED ? "cancelled" :
									outcome->cause.text,
				   { 0 } };

	if (a) {
		rights_describe(a->stored, a->directory, a->rights, a->noexec, &words);
		rights_describe_alter(plan_tree(explanation->plan, a->stored), a->rights, &words);
		account.reason = must(words.data);
	}
	remarks_collect(outcome, a && a->reachable, &account.remarks);
	explanation->faults += outcome->kind == OUTCOME_FAULT;
	if (explanation->lines)
		json_push(explanation->lines, account_as_json(&account));
	else
		print_account(&account);
	strings_clear(&account.remarks);
}

static void collect_notes(struct dry *dry, struct strings *notes)
{
	struct fault fault;

	for (size_t i = 0; i < dry->policy.stanzas.count; i++)
		must_succeed(strings_take(
			notes, string_printf("stanza %s applies", dry->policy.stanzas.items[i])));
	if (!dry->policy.stanzas.count)
		must_succeed(strings_add(notes, "no stanza of the policy applies"));
	for (size_t i = 0; i < dry->gathered.notes.count; i++)
		must_succeed(strings_add(notes, dry->gathered.notes.items[i]));
	for (size_t i = 0; i < dry->gathered.troubles.count; i++)
		must_succeed(strings_add(notes, dry->gathered.troubles.items[i]));
	if (dry->plan.mount_error) {
		method_explain_mount(dry->plan.mount_error, &fault);
		must_succeed(strings_take(notes, string_printf("links only: %s", fault.text)));
	}
}

static void print_conclusion(const struct dry *dry, json_t *assignments, bool required_failed,
			     bool refused)
{
	putchar('\n');
	if (refused)
		print_text(RED, "The login is refused, since a required line fails (unless rescue= "
				"names a group of this user).");
	else if (required_failed)
		print_text(YELLOW, "A required line fails, but the login goes on, since "
				   "administrators are never refused.");
	else if (dry->gathered.incomplete)
		print_text(YELLOW, "A profile cannot be read, so with the module argument strict "
				   "the login is refused.");
	else
		print_text(BOLD, dry->plan.count ? "The login gets:" : "Nothing is assigned.");
	putchar('\n');
	list_print(assignments, false);
}

int command_explain(const struct call *call)
{
	AUTO(dry_clear) struct dry dry = { 0 };
	AUTO(strings_clear) struct strings notes = { 0 };
	struct explanation explanation = { .plan = &dry.plan };
	struct identity *user = &dry.policy.facts.user;
	int r = dry_gather(&dry, call, call->arguments[0]);

	if (r < 0)
		return r == -ESRCH ? complain("there is no user '%s'", call->arguments[0]) :
				     EXIT_FAULT;
	dry.plan.mount_error = dry_enter_namespace(&dry.plan.guard.mounts);
	if (!dry.plan.mount_error)
		dry.plan.mount_error = root_check(&dry.plan.guard.mounts, dry.policy.root);
	collect_notes(&dry, &notes);
	if (call->json)
		explanation.lines = must(json_array());
	else
		print_line(0, "%s, logging in through %s:", user->name, call->service);
	for (size_t i = 0; !call->json && i < notes.count; i++)
		print_line(2, "%s", notes.items[i]);

	bool required_failed =
		evaluate_administrators(&dry.plan, &dry.gathered, report, &explanation);
	evaluate_users(&dry.plan, &dry.gathered, report, &explanation);
	bool refused = required_failed && rescue_covers(user, &(struct strings){ 0 }) == 0;
	json_t *assignments = list_as_json(dry.plan.mount_error ? "$ASSIGN_ROOT" : dry.policy.root,
					   dry.plan.items, refused ? 0 : dry.plan.count);
	if (call->json)
		json_print(json_pack("{so so so so sb so}", "user", json_text(user->name),
				     "service", json_text(call->service), "notes",
				     json_strings(&notes), "lines", explanation.lines, "refused",
				     refused, "assignments", assignments));
	else
		print_conclusion(&dry, assignments, required_failed, refused);
	return explanation.faults ? EXIT_FAULT : EXIT_SUCCESS;
}
