// SPDX-License-Identifier: BSD-3-Clause
#include "stanza/write.h"

#include <string.h>

#include "base/ascii.h"
#include "base/fd.h"
#include "base/text.h"
#include "stanza/token.h"

static void format_pattern(const char *pattern, struct buffer *out)
{
	/* A leading high byte could be taken for a byte-order mark. */
	if (!*pattern || (unsigned char)*pattern >= 0xef || strpbrk(pattern, " \t\f\v{}#\"") ||
	    pattern[strlen(pattern) - 1] == '\\')
		text_add_quoted(out, pattern);
	else
		buffer_add_string(out, pattern);
}

void binding_format_values(const struct assign_binding *binding, struct buffer *out)
{
	for (size_t i = 0; i < binding->count; i++) {
		const struct assign_value *value = binding->values[i];

		buffer_add_string(out, value->text);
		if (i + 1 == binding->count)
			break;
		/* A lone quote, one blank and another quote would read as a character. */
		bool open = value->type == ASSIGN_VALUE_OTHER && value->text[0] == '\'';
		buffer_add_string(out, open ? "  " : " ");
	}
}

void stanza_format(const struct assign_stanza *stanza, struct buffer *out)
{
	for (size_t i = 0; i < stanza->markers.count; i++) {
		format_pattern(stanza->markers.items[i], out);
		buffer_add_char(out, i + 1 < stanza->markers.count ? ' ' : '\n');
	}
	buffer_add_string(out, "{\n");
	for (size_t i = 0; i < stanza->count; i++) {
		buffer_add_char(out, '\t');
		format_pattern(stanza->bindings[i]->name, out);
		if (stanza->bindings[i]->count)
			buffer_add_char(out, '\t');
		binding_format_values(stanza->bindings[i], out);
		/* An empty comment keeps a final backslash from joining the next line. */
		if (!out->failed && out->data[out->length - 1] == '\\')
			buffer_add_string(out, "  #");
		buffer_add_char(out, '\n');
	}
	buffer_add_string(out, "}\n");
}

int assign_stanzas_format(const struct assign_stanzas *file, char **text)
{
	struct buffer out = { 0 };

	for (size_t i = 0; i < file->count; i++)
		stanza_format(file->stanzas[i], &out);
	*text = buffer_finish(&out);
	return *text ? 0 : -ENOMEM;
}

int assign_stanzas_write(const struct assign_stanzas *file, int fd)
{
	AUTO_FREE char *text = NULL;
	int r = assign_stanzas_format(file, &text);

	return r < 0 ? r : fd_write_all(fd, text, strlen(text));
}

int assign_binding_add(struct assign_binding *binding, const char *text)
{
	struct assign_value *value;
	const char *problem;

	if (token_ends(text) || strpbrk(text, "\r\n"))
		return -EINVAL;
	int r = token_scan_value(&text, &value, &problem);
	if (r < 0)
		return r;
	if (!*text)
		return binding_take_value(binding, value);
	value_free(value);
	return -EINVAL;
}

int assign_binding_add_string(struct assign_binding *binding, const char *data, size_t length)
{
	AUTO(buffer_clear) struct buffer out = { 0 };

	buffer_add_char(&out, '"');
	for (size_t i = 0; i < length; i++) {
		if (ascii_is_control(data[i]))
			buffer_printf(&out, "\\%03o", (unsigned)data[i]);
		else if (strchr("\"\\^", data[i]))
			buffer_printf(&out, "\\%c", data[i]);
		else
			buffer_add_char(&out, data[i]);
	}
	buffer_add_char(&out, '"');
	return out.failed ? -ENOMEM : assign_binding_add(binding, out.data);
}
