// SPDX-License-Identifier: BSD-3-Clause
/* getent: the lines that apply to a user, in the order in which they are obeyed. */
#include <string.h>

#include "assignctl/cli/command.h"
#include "assignctl/cli/output.h"
#include "explain/dry.h"
#include "source/reader.h"

enum { EXIT_NOT_FOUND = 2 };

struct answer {
	const char *heading; /* to print before the first line, or NULL */
	json_t *lines;	     /* or NULL for text */
	size_t count;
	bool in_users_lines;
};

static void take(void *context, struct line *line)
{
	AUTO(buffer_clear) struct buffer text = { 0 };
	struct answer *answer = context;
	struct fault fault;

	if (line->kind == LINE_FAULT)
		fault_set(&fault, 0, "%s", line_note(line));
	if (line->kind == LINE_FAULT || (!line->admin && line_check_request(line, &fault) < 0)) {
		complain_at(line->file, line->number, line->name, false, &fault);
		return;
	}
	if (line->kind != LINE_MAKE && line->kind != LINE_CANCEL)
		return;
	line_format(line, &text);
	must(buffer_extend(&text, 0));
	answer->count++;
	if (answer->lines) {
		json_push(answer->lines,
			  json_pack("{so si so sb}", "file", json_text(line->file), "line",
				    (int)line->number, "text", json_text(text.data),
				    "administrator", line->admin));
		return;
	}
	if (answer->heading)
		print_line(0, "# %s", TAKE(answer->heading));
	if (!line->admin && !answer->in_users_lines)
		print_line(0, "# The user's own lines, which reach only what the user can:");
	answer->in_users_lines = !line->admin;
	print_document(text.data);
	putchar('\n');
}

static int answer_for(const struct call *call, const char *user, json_t *all)
{
	AUTO(dry_clear) struct dry dry = { 0 };
	struct answer answer = { .heading = call->count > 1 ? user : NULL };
	struct fault fault;
	int r = dry_gather(&dry, &(struct dry_login){ user, call->service, call->conf }, &fault);

	if (r == -ESRCH)
		return EXIT_NOT_FOUND;
	if (r < 0)
		return complain("%s", fault.text);
	if (all) {
		answer.lines = must(json_array());
		json_push(all, json_pack("{so so}", "user", json_text(dry.policy.facts.user.name),
					 "lines", answer.lines));
	}
	for (size_t i = 0; i < dry.gathered.troubles.count; i++)
		complain("%s", dry.gathered.troubles.items[i]);
	for (size_t i = 0; i < dry.gathered.count; i++)
		if (dry.gathered.lines[i].kind != LINE_INCLUDE)
			take(&answer, &dry.gathered.lines[i]);
	reader_run(&dry.policy.facts, &dry.plan.guard, &dry.gathered, take, &answer);
	return answer.count ? EXIT_SUCCESS : EXIT_NOT_FOUND;
}

int command_getent(const struct call *call)
{
	json_t *all = call->json ? must(json_array()) : NULL;
	int status = EXIT_SUCCESS;

	for (size_t i = 0; i < call->count && status != EXIT_FAULT; i++) {
		int one = answer_for(call, call->arguments[i], all);

		if (one != EXIT_SUCCESS)
			status = one;
	}
	if (all)
		json_print(all);
	return status;
}
