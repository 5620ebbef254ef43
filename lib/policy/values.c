// SPDX-License-Identifier: BSD-3-Clause
#include "policy/values.h"

#include <string.h>

#include "base/text.h"

int values_check_spelling(const char *word, bool quoted, struct fault *fault)
{
	if (text_check_word(word, strlen(word), quoted, fault) < 0)
		return -EINVAL;
	if (!quoted && strchr(word, '"'))
		return fault_set(fault, -EINVAL,
				 "'%s' has a quote inside it; put quotes around the whole word",
				 word);
	return 0;
}

/* The format drops a backslash or caret that starts no escape, as in "CORP\ann". */
static bool loses_a_character(const char *written)
{
	for (; (written = strpbrk(written, "\\^")); written += 2)
		if (*written == '^' || !strchr("\\\"'^01234567 \t\n", written[1]))
			return true;
	return false;
}

static int add_word(const struct assign_value *value, struct strings *words, struct fault *fault)
{
	bool quoted = assign_value_get_type(value) == ASSIGN_VALUE_STRING;
	size_t length;
	const char *word = assign_value_get_string(value, &length);

	if (quoted && (strlen(word) != length || loses_a_character(assign_value_get_text(value))))
		return fault_set(fault, -EINVAL,
				 "%s: in quotes, write \\\\ for a backslash and \\^ for a caret",
				 assign_value_get_text(value));
	if (values_check_spelling(word, quoted, fault) < 0)
		return -EINVAL;
	return strings_add(words, word) < 0 ? fault_memory(fault) : 0;
}

int values_as_words(const struct assign_binding *binding, struct strings *words,
		    struct fault *fault)
{
	const struct assign_value *value;

	for (size_t i = 0; (value = assign_binding_get(binding, i)); i++) {
		int r = add_word(value, words, fault);

		if (r < 0)
			return r;
	}
	return 0;
}
