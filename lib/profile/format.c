// SPDX-License-Identifier: BSD-3-Clause
/* Writing a line out again. */
#include <string.h>

#include "profile/options.h"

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
	AUTO_FREE char *path = spell_path(line);
	bool stable = words_append(out, "\t", path);

	buffer_printf(out, "\t%s", line->bits);
	return options_format(line, out) && stable;
}

void line_format(const struct line *line, struct buffer *out)
{
	size_t start = out->length;
	AUTO_FREE char *name = string_printf("%s:", line->name);
	bool stable = words_append(out, "", name);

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

char *line_as_text(const struct line *line)
{
	struct buffer text = { 0 };

	line_format(line, &text);
	return buffer_finish(&text);
}
