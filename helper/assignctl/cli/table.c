// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/cli/table.h"

#include <string.h>
#include <wchar.h>

#include "base/ascii.h"
#include "base/text.h"

#define MAX_COLUMNS 8

static char *cell_text(const json_t *row, const char *key)
{
	const json_t *value = json_object_get(row, key);
	struct buffer text = { 0 };

	if (json_is_integer(value))
		buffer_printf(&text, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
	else
		text_add_escaped(&text, json_is_string(value) ? json_string_value(value) : "-");
	return must(buffer_finish(&text));
}

static int width_of(const char *text)
{
	int width = 0;

	for (size_t left = strlen(text), size; left; left -= size, text += size) {
		uint32_t code;

		size = text_next(text, left, &code);
		size += !size;
		width += wcwidth((wchar_t)code) < 0 ? 1 : wcwidth((wchar_t)code);
	}
	return width;
}

/* 0 for a column that has nothing to show. */
static int column_width(const json_t *rows, const char *key)
{
	int width = (int)strlen(key);
	bool used = false;

	for (size_t i = 0; i < json_array_size(rows); i++) {
		const json_t *value = json_object_get(json_array_get(rows, i), key);
		AUTO_FREE char *text = cell_text(json_array_get(rows, i), key);

		used |= value && !json_is_null(value);
		if (width_of(text) > width)
			width = width_of(text);
	}
	return used ? width : 0;
}

/* The heading, if row is NULL. */
static void print_row(const json_t *row, const char *const *keys, const int *widths)
{
	for (int i = 0, gap = 0; keys[i]; i++) {
		if (!widths[i])
			continue;
		AUTO_FREE char *text = row ? cell_text(row, keys[i]) : must(strdup(keys[i]));

		for (char *c = text; !row && *c; c++)
			*c = ascii_upper(*c);
		printf("%*s", gap, "");
		print_text(row ? PLAIN : BOLD, text);
		gap = widths[i] - width_of(text) + 2;
	}
	putchar('\n');
}

void table_print(json_t *rows, const char *const *keys, bool json)
{
	int widths[MAX_COLUMNS] = { 0 };

	if (json) {
		json_print(rows);
		return;
	}
	for (size_t i = 0; keys[i]; i++)
		widths[i] = column_width(rows, keys[i]);
	if (json_array_size(rows))
		print_row(NULL, keys, widths);
	for (size_t i = 0; i < json_array_size(rows); i++)
		print_row(json_array_get(rows, i), keys, widths);
	json_decref(rows);
}
