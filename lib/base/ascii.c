// SPDX-License-Identifier: BSD-3-Clause
#include "base/ascii.h"

#include <fnmatch.h>
#include <locale.h>
#include <string.h>

int ascii_compare(const char *a, const char *b)
{
	for (; *a && ascii_upper(*a) == ascii_upper(*b); a++)
		b++;
	return (unsigned char)ascii_upper(*a) - (unsigned char)ascii_upper(*b);
}

bool ascii_spells(const char *text, size_t length, const char *word)
{
	for (size_t i = 0; i < length; i++)
		if (!word[i] || ascii_upper(text[i]) != ascii_upper(word[i]))
			return false;
	return !word[length];
}

const char *string_after(const char *text, const char *prefix)
{
	size_t length = strlen(prefix);

	return strncmp(text, prefix, length) == 0 ? text + length : NULL;
}

static bool match_in_c_locale(const char *pattern, const char *text, int flags)
{
	/* glibc hands out the C locale without allocating, so this cannot fail. */
	locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
	locale_t previous = uselocale(plain);
	bool matches = fnmatch(pattern, text, FNM_NOESCAPE | flags) == 0;

	uselocale(previous);
	freelocale(plain);
	return matches;
}

bool glob_matches(const char *pattern, const char *text)
{
	if (!strpbrk(pattern, "*?["))
		return strcmp(pattern, text) == 0;
	return match_in_c_locale(pattern, text, 0);
}

bool glob_matches_any_case(const char *pattern, const char *text)
{
	return match_in_c_locale(pattern, text, FNM_CASEFOLD);
}

unsigned spelling_distance(const char *a, const char *b)
{
	unsigned row[64];
	unsigned rows = (unsigned)strnlen(a, 63), columns = (unsigned)strnlen(b, 63);

	for (unsigned j = 0; j <= columns; j++)
		row[j] = j;
	for (unsigned i = 1; i <= rows; i++) {
		unsigned diagonal = row[0];

		row[0] = i;
		for (unsigned j = 1; j <= columns; j++) {
			unsigned swap = diagonal + (ascii_upper(a[i - 1]) != ascii_upper(b[j - 1]));
			unsigned gap = 1 + (row[j] < row[j - 1] ? row[j] : row[j - 1]);

			diagonal = row[j];
			row[j] = swap < gap ? swap : gap;
		}
	}
	return row[columns];
}

bool spelling_is_near(const char *typed, const char *word)
{
	size_t length = strnlen(typed, strlen(word)), distance = spelling_distance(typed, word);

	return 2 * distance <= length && (distance <= 2 || 3 * distance <= length);
}
