// SPDX-License-Identifier: BSD-3-Clause
#include "profile/words.h"

#include <string.h>

#include "base/array.h"
#include "base/ascii.h"
#include "base/text.h"
#include "facts/substitute.h"

/* Copy the word at *next to *out, stepping both. */
static int scan_word(const char **next, const char *end, char **out, struct word *word,
		     struct fault *fault)
{
	const char *start = *next, *c = start;
	bool within = false;

	word->text = *out;
	for (; c < end && (within || !ascii_is_blank(*c)); c++) {
		if (*c == '"') {
			within = !within;
			word->quoted = true;
			continue;
		}
		c += within && *c == '\\' && c + 1 < end && (c[1] == '"' || c[1] == '\\');
		*(*out)++ = *c;
	}
	*(*out)++ = '\0';
	*next = c;
	if (text_check_word(start, (size_t)(c - start), word->quoted && !within, fault) < 0)
		return -EINVAL;
	return within ? fault_set(fault, -EINVAL, "a double quote is not closed") : 0;
}

int words_split(const char *text, size_t length, struct words *words, struct fault *fault)
{
	const char *end = text + length;
	char *out = words->storage = malloc(length + 1);

	if (!out)
		return fault_memory(fault);
	if (memchr(text, '\0', length))
		return fault_set(fault, -EINVAL, "the line holds a NUL byte; is this a text file?");
	for (;;) {
		while (text < end && ascii_is_blank(*text))
			text++;
		if (text == end || *text == '#')
			return 0;
		struct word *word = ARRAY_PUSH(words->items, words->count);
		int r = word ? scan_word(&text, end, &out, word, fault) : fault_memory(fault);
		if (r < 0)
			return r;
	}
}

/* Any high byte may be part of a no-break space or a curly quote. */
static bool may_separate(char c)
{
	return (unsigned char)c >= 0x80 || strchr(" \t\",;", c);
}

bool words_mention(const char *text, size_t length, const char *word)
{
	bool within = false;

	for (size_t i = 0, start = 0; i <= length; i++) {
		if (i < length && !may_separate(text[i])) {
			if (text[i] == '#' && !within && i && ascii_is_blank(text[i - 1]))
				break;
			continue;
		}
		if (ascii_spells(text + start, i - start, word))
			return true;
		within ^= i < length && text[i] == '"';
		start = i + 1;
	}
	return false;
}

void words_clear(struct words *words)
{
	free(words->items);
	free(words->storage);
}

bool words_append(struct buffer *out, const char *lead, const char *word)
{
	struct fault ignored;

	buffer_add_string(out, lead);
	out->failed |= !word;
	if (!word)
		return false;
	if (strchr("#*>'", *word) || strpbrk(word, " \t\"") ||
	    text_check_word(word, strlen(word), false, &ignored) < 0)
		text_add_quoted(out, word);
	else
		buffer_add_string(out, word);
	return !substitution_present(word);
}
