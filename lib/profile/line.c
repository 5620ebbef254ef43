// SPDX-License-Identifier: BSD-3-Clause
#include "profile/line.h"

#include <string.h>

void line_set_fault(struct line *line, const struct fault *fault)
{
	free(line->note);
	line->note = strdup(fault->text);
	line->kind = LINE_FAULT;
}

const char *line_note(const struct line *line)
{
	return line->note ? line->note : "out of memory";
}

char *line_written_name(const char *text)
{
	if (!text || *text == '>')
		return NULL;
	bool quoted = *text == '"';
	return strndup(text + quoted, strcspn(text + quoted, quoted ? ":\"" : ": \t"));
}

void line_codec(struct wire *wire, void *object)
{
	struct line *line = object;

	wire_bounded(wire, &line->kind, LINE_KIND_COUNT);
	wire_bounded(wire, &line->start, PATH_START_COUNT);
	wire_bounded(wire, &line->flags, LINE_FLAG_LIMIT);
	wire_bounded(wire, &line->create_mode, 010000);
	wire_optional(wire, &line->file);
	wire_unsigned(wire, &line->number);
	wire_optional(wire, &line->text);
	wire_optional(wire, &line->name);
	wire_optional(wire, &line->base);
	wire_optional(wire, &line->path);
	wire_optional(wire, &line->bits);
	wire_optional(wire, &line->at);
	wire_optional(wire, &line->note);
	wire_fd(wire, &line->fd);
	/* Only then, so that an older keeper still takes every line that it could obey. */
	if (line->flags & LINE_PARENTS)
		wire_bounded(wire, &line->parents, LINE_LIMIT);
}

void line_clear(struct line *line)
{
	char *const strings[] = { line->file, line->text, line->name,	      line->base,
				  line->path, line->bits, line->at,	      line->note,
				  line->as,   line->type, line->mount_options };

	for (size_t i = 0; i < COUNT(strings); i++)
		free(strings[i]);
	fd_close(&line->fd);
	*line = (struct line)LINE_EMPTY;
}
