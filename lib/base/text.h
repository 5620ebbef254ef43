// SPDX-License-Identifier: BSD-3-Clause
/* Text as people save it, and text that is safe to show. */
#pragma once

#include <stdint.h>

#include "base/buffer.h"
#include "base/fault.h"

/* Append data to out as UTF-8 with '\n' line ends, whatever its BOM, width and line ends. */
int text_decode(const char *data, size_t length, struct buffer *out, struct fault *fault);

/* The length of the UTF-8 sequence at text and its code point, or 0 if it is not valid. */
size_t text_next(const char *text, size_t length, uint32_t *code);

/*
 * Refuse what would be misread in silence: a legacy code page, and, unless the word was quoted,
 * the look-alikes of quotes and blanks that word processors and web pages bring.
 */
int text_check_word(const char *word, size_t length, bool quoted, struct fault *fault);

/* Copy text for a terminal or a log, with controls and stray bytes as \xNN. */
#define ESCAPED_SIZE(length) (4 * (length) + 1)
void text_escape(const char *text, size_t length, char *out);
void text_add_escaped(struct buffer *out, const char *text);

/* Append text with '/', '%', controls and a leading '.' percent-encoded: one directory entry. */
void text_add_entry_name(struct buffer *out, const char *text);
/* Append text in double quotes, with \" and \\ as the only escapes. */
void text_add_quoted(struct buffer *out, const char *text);
