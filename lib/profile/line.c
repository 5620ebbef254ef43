// SPDX-License-Identifier: BSD-3-Clause
#include "profile/line.h"

#include <string.h>

#include "base/text.h"
#include "facts/substitute.h"
#include "profile/grace.h"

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

int line_check_request(const struct line *line, struct fault *fault)
{
	const char *const fields[] = { line->name, line->base, line->path, line->bits };
	bool sound = line->kind != LINE_INCLUDE;

	if (line->flags & LINE_REQUIRED || line->at)
		return fault_set(fault, -EPERM,
				 "'required' and 'at=' are for administrators' profiles only");
	if (line->flags & LINE_FOR_ADMINISTRATORS)
		return fault_set(fault, -EPERM,
				 "'grace=', 'mode=', 'as=', 'log', 'follow' and 'type=' are for "
				 "administrators' profiles only");
	for (size_t i = 0; i < COUNT(fields); i++)
		sound &= !fields[i] || strlen(fields[i]) <= LINE_LIMIT;
	if (line->kind == LINE_MAKE || line->kind == LINE_CANCEL)
		sound &= line->name && *line->name && !strchr(line->name, ':');
	if (line->kind == LINE_MAKE)
		sound &= line->path && line->bits &&
			 (line->start == FROM_NAME) == (line->base != NULL) &&
			 (line->start == FROM_ROOT) == (*line->path == '/') &&
			 line->start != FROM_HERE && line->start != FROM_VOLUME;
	return sound ? 0 : fault_set(fault, -EBADMSG, "the request is malformed");
}

static void format_word(const char *word, struct buffer *out)
{
	struct fault ignored;

	if (strchr("#*>'", *word) || strpbrk(word, " \t\"") ||
	    text_check_word(word, strlen(word), false, &ignored) < 0)
		text_add_quoted(out, word);
	else
		buffer_add_string(out, word);
}

/* Append a word, and say whether it will be read back as it stands. */
static bool add_word(struct buffer *out, const char *lead, char *word)
{
	bool stable = word && !substitution_present(word);

	buffer_add_string(out, lead);
	if (word)
		format_word(word, out);
	out->failed |= !word;
	free(word);
	return stable;
}

static char *spell_path(const struct line *line)
{
	if (line->start == FROM_VOLUME)
		return strdup(line->path);
	if (line->start == FROM_NAME)
		return string_printf("%s:%s", line->base, line->path);
	return string_printf("%s%s",
			     line->start == FROM_ROOT ? "" :
			     line->start == FROM_HOME ? "~/" :
							"./",
			     line->path);
}

static bool format_make(const struct line *line, struct buffer *out)
{
	bool stable = add_word(out, "\t", spell_path(line));

	buffer_printf(out, "\t%s%s%s%s%s", line->bits, line->flags & LINE_LINK ? " link" : "",
		      line->flags & LINE_NOEXEC ? " noexec" : "",
		      line->flags & LINE_REQUIRED ? " required" : "",
		      line->flags & LINE_CREATE ? " create" : "");
	if (line->flags & LINE_CREATE_MODE)
		buffer_printf(out, "=%04o", line->create_mode);
	/* Where it starts follows from a substitution, which has been made by now. */
	if (line->flags & LINE_PARENTS) {
		buffer_add_string(out, " parents");
		stable = false;
	}
	if (line->flags & LINE_OPTIONAL)
		buffer_add_string(out, " optional");
	if (line->flags & LINE_GRACE)
		buffer_printf(out, " grace=%s", grace_format(line->grace).text);
	if (line->flags & LINE_MODE)
		buffer_printf(out, " mode=%04o", line->mode);
	if (line->as)
		add_word(out, " as=", strdup(line->as));
	if (line->flags & LINE_LOG)
		buffer_add_string(out, " log");
	if (line->flags & LINE_FOLLOW)
		buffer_add_string(out, " follow");
	if (line->type)
		buffer_printf(out, " type=%s", line->type);
	if (line->mount_options && *line->mount_options)
		stable &= add_word(out, " options=", strdup(line->mount_options));
	if (line->flags & LINE_PASSWORD)
		buffer_add_string(out, " password");
	return (!line->at || add_word(out, " at=", strdup(line->at))) && stable;
}

void line_format(const struct line *line, struct buffer *out)
{
	size_t start = out->length;
	bool stable = add_word(out, "", string_printf("%s:", line->name));

	if (line->kind == LINE_CANCEL)
		buffer_add_string(out, "\t$");
	else
		stable &= format_make(line, out);
	/* No quoting keeps a value such as "<user>" from being substituted in its turn. */
	if (!stable && line->text) {
		out->length = start;
		buffer_add_string(out, line->text);
	}
}

char *line_written_name(const char *text)
{
	if (!text || *text == '>')
		return NULL;
	bool quoted = *text == '"';
	return strndup(text + quoted, strcspn(text + quoted, quoted ? ":\"" : ": \t"));
}

char *line_as_text(const struct line *line)
{
	struct buffer text = { 0 };

	line_format(line, &text);
	return buffer_finish(&text);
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
