// SPDX-License-Identifier: BSD-3-Clause
/* profile, add and remove. This process parses and resolves; the keeper gets one line at a time. */
#include <string.h>

#include "assignctl/cli/command.h"
#include "assignctl/cli/output.h"
#include "assignctl/live/own_login.h"
#include "base/text.h"
#include "plan/obey.h"
#include "source/reader.h"

struct run {
	struct facts facts;
	struct script script;
	char here[PATH_MAX];
	bool from_arguments;
	size_t faults, problems;
};

static void report(struct run *run, const struct line *line, bool warning, const char *text)
{
	struct fault message;

	run->faults += !warning;
	fault_set(&message, 0, "%s", text);
	if (++run->problems <= PROBLEM_LIMIT)
		complain_at(run->from_arguments ? NULL : line->file, line->number, line->name,
			    warning, &message);
}

static int obey(struct script *script, struct line *line)
{
	struct run *run = script->context;
	struct answer answer = { 0 };
	struct fault fault;

	reader_resolve(line, &run->facts.user, run->here);
	if (line->kind == LINE_FAULT || (line->kind == LINE_SKIPPED && line->flags & LINE_WARNS))
		report(run, line, line->kind == LINE_SKIPPED, line_note(line));
	if (line->kind == LINE_FAULT || line->kind == LINE_SKIPPED)
		return 0;
	int r = client_send_line(line, &answer, &fault);
	if (r < 0 || *answer.message.text)
		report(run, line, answer.obeyed, r < 0 ? fault.text : answer.message.text);
	return r;
}

static int start(struct run *run)
{
	struct fault fault;

	run->script = (struct script){ .facts = &run->facts,
				       .left = ALLOWANCE_FULL,
				       .read = reader_read_file,
				       .emit = obey,
				       .context = run };
	if (!getcwd(run->here, sizeof(run->here)))
		snprintf(run->here, sizeof(run->here),
			 "/proc/self/cwd"); /* which is then refused */
	return client_facts(&run->facts, &fault) < 0 ? complain("%s", fault.text) : EXIT_SUCCESS;
}

static int finish(struct run *run)
{
	if (run->problems > PROBLEM_LIMIT)
		complain("and %zu more faults", run->problems - PROBLEM_LIMIT);
	facts_clear(&run->facts);
	return run->faults ? EXIT_FAULT : EXIT_SUCCESS;
}

int command_profile(const struct call *call)
{
	AUTO(buffer_clear) struct buffer text = { 0 };
	const char *file = call->arguments[0];
	bool piped = strcmp(file, "-") == 0;
	struct run run = { 0 };
	struct fault fault;

	if (start(&run) != EXIT_SUCCESS)
		return EXIT_FAULT;
	int r = piped ? buffer_read_all(&text, STDIN_FILENO, run.script.left.bytes) :
			reader_read_file(&run.script, file, &text);
	if (r < 0) {
		read_fault(&fault, r, piped ? "standard input" : file);
		run.faults = (size_t)complain("%s", fault.text);
	} else {
		script_run_text(&run.script, piped ? "stdin" : file, text.data, text.length, 0);
	}
	return finish(&run);
}

/* Each argument is one word, whatever it holds, and the name's colon may be left out. */
static int obey_words(char *const *words, size_t count, const char *ending)
{
	AUTO(buffer_clear) struct buffer text = { 0 };
	struct run run = { .from_arguments = true };

	for (size_t i = 0; i < count; i++) {
		if (strpbrk(words[i], "\r\n"))
			return complain("a line end cannot be part of an assignment");
		text_add_quoted(&text, words[i]);
		buffer_add_string(&text, i == 0 && !strchr(words[i], ':') ? ": " : " ");
	}
	buffer_add_string(&text, ending);
	must(buffer_extend(&text, 0));
	if (start(&run) != EXIT_SUCCESS)
		return EXIT_FAULT;
	script_run_text(&run.script, "arguments", text.data, text.length, 0);
	return finish(&run);
}

int command_add(const struct call *call)
{
	return obey_words(call->arguments, call->count, "");
}

int command_remove(const struct call *call)
{
	return obey_words(call->arguments, 1, "$");
}
