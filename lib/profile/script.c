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
	if (line->origin == FROM_NAME && ascii_compare(line->base, "home") != 0)
		return fault_set(fault, -EINVAL,
				 "'>' cannot read through an assignment; give the file's own path");
	if (line->origin == FROM_HERE)
		path_split(including, &start);
	else if (line->origin != FROM_ROOT && !(start = script->facts->user.home))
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
		script_run_file(script, line, false);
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

static void run_text_line(struct script *script, const char *name, unsigned number, unsigned depth,
			  const char *text, size_t length)
{
	AUTO(line_clear)
	struct line line = { .number = number, .admin = script->admin, .depth = depth, .fd = -1 };
	struct fault fault;

	if (!line_parse(script->facts, text, length, &line))
		return;
	line.file = strdup(name);
	if (!line.file) {
		fault_memory(&fault);
		line_set_fault(&line, &fault);
	}
	/* A mistyped include leaves a file unread, as a missing one does. */
	script->incomplete |= line.kind == LINE_FAULT && text[strspn(text, " \t")] == '>';
	run_line(script, &line);
	if (script->error || !may_be_required(script, text, length))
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
		const char *start = next;

		if (!script->left.lines) {
			fault_set(
				&fault, 0,
				"the profiles have more than 100,000 lines; the rest is not read");
			give_up(script, name, number, &fault);
			script->error = -E2BIG;
			return;
		}
		script->left.lines--;
		run_text_line(script, name, number, depth + 1, start, cut_line(&next, end));
	}
}
