// SPDX-License-Identifier: BSD-3-Clause
/* Splitting a profile line into words. Pure. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/buffer.h"
#include "base/fault.h"

struct word {
	char *text;  /* without its quotes */
	bool quoted; /* in whole or in part */
};

struct words {
	struct word *items;
	size_t count;
	char *storage;
};

/* Split up to the comment, if there is one. */
int words_split(const char *text, size_t length, struct words *words, struct fault *fault);
/* Whether a line, however malformed, seems to have this word before its comment. */
bool words_mention(const char *text, size_t length, const char *word);
void words_clear(struct words *words);
/* Append lead and a word, which is NULL for lack of memory. Returns whether it reads back so. */
bool words_append(struct buffer *out, const char *lead, const char *word);
