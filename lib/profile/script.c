// SPDX-License-Identifier: BSD-3-Clause
#include "profile/script.h"

#include <string.h>

#include "base/ascii.h"
#include "base/path.h"
#include "base/text.h"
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
	if (line->anchor == FROM_NAME && ascii_compare(line->base, "home") != 0)
		return fault_set(fault, -EINVAL,
				 "'>' cannot read through an assignment; give the file's own path");
	if (line->anchor == FROM_HERE)
		path_split(including, &start);
	else if (line->anchor != FROM_ROOT && !(start = script->facts->user.home))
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
	for (unsigned number = 1; next < end && !script->error; number++) {
		AUTO(line_clear)
		struct line line = {
			.number = number, .admin = script->admin, .depth = depth + 1, .fd = -1
		};
		const char *newline = memchr(next, '\n', (size_t)(end - next));
		size_t size = (size_t)((newline ? newline : end) - next);

		if (!script->left.lines) {
			fault_set(
				&fault, 0,
				"the profiles have more than 100,000 lines; the rest is not read");
			give_up(script, name, number, &fault);
			script->error = -E2BIG;
			return;
		}
		script->left.lines--;
		if (line_parse(script->facts, next, size, &line)) {
			if (!(line.file = strdup(name))) {
				fault_memory(&fault);
				line_set_fault(&line, &fault);
			}
			run_line(script, &line);
		}
		next += size + (newline != NULL);
	}
}
