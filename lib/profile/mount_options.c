// SPDX-License-Identifier: BSD-3-Clause
#include "profile/mount_options.h"

#include <string.h>

#include "base/ascii.h"
#include "base/buffer.h"

static size_t length_of_first(const char *text)
{
	bool quoted = false;
	size_t length = 0;

	for (; text[length] && (quoted || text[length] != ','); length++)
		quoted ^= text[length] == '"';
	return length;
}

int mount_options_split(const char *text, struct strings *options)
{
	while (text && *text) {
		size_t length = length_of_first(text);

		if (length && strings_take(options, strndup(text, length)) < 0)
			return -ENOMEM;
		text += length + (text[length] == ',');
	}
	return 0;
}

bool mount_options_have(const struct strings *options, const char *key)
{
	for (size_t i = 0; i < options->count; i++)
		if (ascii_spells(options->items[i], strcspn(options->items[i], "="), key))
			return true;
	return false;
}

bool mount_options_say(const struct strings *options, const char *word, const char *opposite)
{
	for (size_t i = options->count; i--;) {
		if (strcmp(options->items[i], word) == 0)
			return true;
		if (strcmp(options->items[i], opposite) == 0)
			return false;
	}
	return false;
}

char *mount_options_join(const struct strings *options)
{
	struct buffer text = { 0 };

	for (size_t i = 0; i < options->count; i++)
		buffer_printf(&text, "%s%s", i ? "," : "", options->items[i]);
	return buffer_finish(&text);
}
