// SPDX-License-Identifier: BSD-3-Clause
/* Comparisons that do not depend on the caller's locale, so that every caller agrees. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

static inline bool ascii_is_blank(char c)
{
	return c == ' ' || c == '\t';
}

static inline bool ascii_is_control(char c)
{
	return (unsigned char)c < ' ' || c == 0x7f;
}

static inline char ascii_upper(char c)
{
	return (char)(c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c);
}

static inline char ascii_lower(char c)
{
	return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

/* Like strcasecmp(3) in the C locale. */
int ascii_compare(const char *a, const char *b);
/* Whether the length bytes at text spell word, in any case. */
bool ascii_spells(const char *text, size_t length, const char *word);
/* The rest of text if it starts with prefix, else NULL. */
const char *string_after(const char *text, const char *prefix);

/* fnmatch(3) without backslash escapes. */
bool glob_matches(const char *pattern, const char *text);
bool glob_matches_any_case(const char *pattern, const char *text);

/* Edit distance, ignoring case, for "did you mean". Looks at the first 63 bytes. */
unsigned spelling_distance(const char *a, const char *b);
/* Whether word is close enough to be worth suggesting. */
bool spelling_is_near(const char *typed, const char *word);
