// SPDX-License-Identifier: BSD-3-Clause
/* The words of a stanza file. All text here is NUL-terminated. */
#pragma once

#include "stanza/model.h"

/* The length of a backslash-newline at text, or 0. Blanks may trail the backslash. */
size_t token_continuation(const char *text);
/* Whether an unquoted word ends before text. */
bool token_ends(const char *text);

/*
 * Scan one word at *text and step past it. On -EINVAL, *problem says why and *text is unchanged.
 * A pattern is a marker or a name.
 */
int token_scan_pattern(const char **text, char **pattern, const char **problem);
int token_scan_value(const char **text, struct assign_value **value, const char **problem);
