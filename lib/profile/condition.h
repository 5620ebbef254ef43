// SPDX-License-Identifier: BSD-3-Clause
/* The conditions of a profile line. */
#pragma once

#include "profile/line.h"

/* Whether word is KEY=... for the key of a condition. */
bool condition_is(const char *word);
/* Append the keys of all, each after a blank. */
void condition_list_names(struct buffer *out);
/*
 * Test such a word: 1 if it holds, 0 if not, or a negative errno. May flag the line, and give it
 * a warning as its note. Unless it is wanted, only its syntax is checked.
 */
int condition_test(struct facts *facts, const char *word, bool wanted, struct line *line,
		   struct fault *fault);
