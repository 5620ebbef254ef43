// SPDX-License-Identifier: BSD-3-Clause
#include "profile/script.h"

#include <string.h>

#include "base/ascii.h"
#include "base/path.h"
#include "base/text.h"
#include "profile/words.h"
#include "trust/walk.h"

static void emit(struct script *script, struct line *line)
{
	int r = script->emit(script, line);

	if (r < 0) {
		script->error = r;
		script->incomplete = true;
	}
}

static void emit_unread(struct script *script, struct line *line, const struct fault *fault)
{
	script->incomplete = true;
	line_set_fault(line, fault);
	emit(script, line);
}

void script_fault(struct script *script, const char *file, unsigned number,
		  const struct fault *fault)
{
	AUTO(line_clear)
	struct line line = {
		.file = strdup(file), .number = number, .admin = script->admin, .fd = -1
	};

	line_set_fault(&line, fault);
	emit(script, &line);
}

int script_run_file(struct script *script, struct line *include, bool optional)
{
	AUTO(buffer_clear) struct buffer text = { 0 };
	struct fault fault;
	int r = script->read(script, include->path, &text);

	if (r == SCRIPT_NOT_OURS) {
		emit(script, include);
	} else if (r == 0) {
		script_run_text(script, include->path, text.data, text.length, include->depth);
	} else if (r != -ENOENT || !optional) {
		read_fault(&fault, r, include->path);
		emit_unread(script, include, &fault);
	}
	return r;
}

static int place_include(const struct script *script, struct line *line, struct fault *fault)
{
	AUTO_FREE char *including = strdup(line->file);
	const char *start = "";

	if (line->depth > SCRIPT_MAX_DEPTH)
		return fault_set(fault, -ELOOP,
				 "profiles nest more than ten deep; does this one include itself?");
	if (!including)
		return fault_memory(fault);
	if (line->start == FROM_NAME && ascii_compare(line->base, "home") != 0)
		return fault_set(fault, -EINVAL,
				 "'>' cannot read through an assignment; give the file's own path");
	if (line->start == FROM_HERE)
		path_split(including, &start);
	else if (line->start != FROM_ROOT && !(start = script->facts->user.home))
		return -ENODATA;

	char *path = path_join(start, line->path);
	if (!path)
		return fault_memory(fault);
	free(line->path);
	line->path = path;
	return 0;
}

static void run_line(struct script *script, struct line *line)
{
	struct fault fault;

	if (line->kind != LINE_INCLUDE) {
		emit(script, line);
		return;
	}
	int r = place_include(script, line, &fault);
	/* -ENODATA: there is no home while a profile is checked for anyone. */
	if (r == 0)
		script_run_file(script, line, line->flags & LINE_EACH_GROUP);
	else if (r != -ENODATA)
		emit_unread(script, line, &fault);
}

static void give_up(struct script *script, const char *name, unsigned number,
		    const struct fault *fault)
{
	script->incomplete = true;
	script_fault(script, name, number, fault);
}

/* The length of the line at *next, which is moved on to the line after. */
static size_t cut_line(const char **next, const char *end)
{
	const char *start = *next, *newline = memchr(start, '\n', (size_t)(end - start));

	*next = newline ? newline + 1 : end;
	return (size_t)((newline ? newline : end) - start);
}

static bool may_be_required(const struct script *script, const char *text, size_t length)
{
	return script->admin && line_has_content(text, length) &&
	       words_mention(text, length, "required");
}

static void count_required(struct script *script, const char *next, const char *end)
{
	while (next < end) {
		const char *start = next;

		script->required_ahead += may_be_required(script, start, cut_line(&next, end));
	}
	if (script->required_changed)
		script->required_changed(script);
}

/* Where a line stands, and what it says. */
struct written {
	const char *file, *text;
	size_t length;
	unsigned number, depth;
};

static bool take_allowance(struct script *script, const struct written *written)
{
	struct fault fault;

	if (script->left.lines) {
		script->left.lines--;
		return true;
	}
	fault_set(&fault, 0, "the profiles have more than 100,000 lines; the rest is not read");
	give_up(script, written->file, written->number, &fault);
	script->error = -E2BIG;
	return false;
}

static int parse(struct script *script, const struct written *written, const char *group,
		 struct line *line)
{
	const char *text = written->text;
	struct fault fault;

	*line = (struct line){
		.number = written->number, .admin = script->admin, .depth = written->depth, .fd = -1
	};
	script->facts->each_group = group;
	int r = line_parse(script->facts, text, written->length, line);
	script->facts->each_group = NULL;
	if (r == 0)
		return 0;
	line->file = strdup(written->file);
	if (!line->file) {
		fault_memory(&fault);
		line_set_fault(line, &fault);
	}
	/* A mistyped include leaves a file unread, as a missing one does. */
	script->incomplete |= line->kind == LINE_FAULT && text[strspn(text, " \t")] == '>';
	return r;
}

/* skipped is the line as it is reported if no group is picked. */
static void run_for_each_group(struct script *script, const struct written *written,
			       struct line *skipped)
{
	AUTO(strings_clear) struct strings groups = { 0 };
	struct fault fault;
	bool any = false;
	int r = identity_list_groups(&script->facts->user, &groups);

	if (r < 0) {
		fault_system(&fault, r, "cannot look up <eachgroup>");
		emit_unread(script, skipped, &fault);
		return;
	}
	for (size_t i = 0; i < groups.count && !script->error; i++) {
		AUTO(line_clear) struct line line = LINE_EMPTY;

		if (!take_allowance(script, written))
			return;
		parse(script, written, groups.items[i], &line);
		if (line.kind == LINE_SKIPPED)
			continue;
		any = true;
		run_line(script, &line);
	}
	if (!any)
		emit(script, skipped);
}

static void run_text_line(struct script *script, const struct written *written)
{
	AUTO(line_clear) struct line line = LINE_EMPTY;
	int r = parse(script, written, NULL, &line);

	if (r == 0)
		return;
	if (r == LINE_FOR_EACH_GROUP)
		run_for_each_group(script, written, &line);
	else
		run_line(script, &line);
	if (script->error || !may_be_required(script, written->text, written->length))
		return;
	script->required_ahead--;
	if (script->required_changed)
		script->required_changed(script);
}

void script_run_text(struct script *script, const char *name, const char *text, size_t length,
		     unsigned depth)
{
	AUTO(buffer_clear) struct buffer decoded = { 0 };
	struct fault fault;

	script->left.bytes -= length < script->left.bytes ? length : script->left.bytes;
	if (text_decode(text, length, &decoded, &fault) < 0) {
		give_up(script, name, 0, &fault);
		return;
	}
	const char *next = decoded.data, *end = next + decoded.length;
	count_required(script, next, end);
	for (unsigned number = 1; next < end && !script->error; number++) {
		struct written written = { name, next, .number = number, .depth = depth + 1 };

		written.length = cut_line(&next, end);
		if (take_allowance(script, &written))
			run_text_line(script, &written);
	}
}
