// SPDX-License-Identifier: BSD-3-Clause
/* The format of assign-stanza(5): read, look up, write. */
#ifndef ASSIGN_STANZA_H
#define ASSIGN_STANZA_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * A file holds stanzas, a stanza holds markers and bindings, and a binding holds a name and
 * values. The file owns them all, and their pointers last as long as it does. Functions that
 * return int give 0 or a negative errno. An index past the end gives NULL.
 */
struct assign_stanzas;
struct assign_stanza;
struct assign_binding;
struct assign_value;

enum assign_value_type {
	ASSIGN_VALUE_INTEGER,
	ASSIGN_VALUE_FLOATING,
	ASSIGN_VALUE_HEX,
	ASSIGN_VALUE_OCTAL,
	ASSIGN_VALUE_CHARACTER,
	ASSIGN_VALUE_STRING,
	ASSIGN_VALUE_OTHER,
};

/* Where and why reading failed. Lines and columns (in bytes) count from 1; 0 is no place. */
struct assign_syntax_error {
	unsigned line, column;
	char message[200];
};

/* Parse length bytes of UTF-8, UTF-16 or UTF-32. A syntax error is -EINVAL. error may be NULL. */
int assign_stanzas_parse(const char *text, size_t length, struct assign_stanzas **file,
			 struct assign_syntax_error *error);
/* The same for what is left to read on fd; more than 64 MiB is -EFBIG. */
int assign_stanzas_read(int fd, struct assign_stanzas **file, struct assign_syntax_error *error);
/* Text, to be freed by the caller, that parses to the same file. Comments are not kept. */
int assign_stanzas_format(const struct assign_stanzas *file, char **text);
/* Write that text to fd. */
int assign_stanzas_write(const struct assign_stanzas *file, int fd);
/* Make an empty file. */
int assign_stanzas_new(struct assign_stanzas **file);
/* Free a file and all that it owns. NULL is allowed. */
void assign_stanzas_free(struct assign_stanzas *file);

struct assign_stanza *assign_stanzas_get(const struct assign_stanzas *file, size_t index);
/* The first stanza with a marker that, as a pattern, matches key; or NULL. */
struct assign_stanza *assign_stanzas_find(const struct assign_stanzas *file, const char *key);
/* Append an empty stanza. */
int assign_stanzas_add(struct assign_stanzas *file, struct assign_stanza **stanza);

const char *assign_stanza_get_marker(const struct assign_stanza *stanza, size_t index);
struct assign_binding *assign_stanza_get(const struct assign_stanza *stanza, size_t index);
/* The first binding whose name, as a pattern, matches key; or NULL. */
struct assign_binding *assign_stanza_find(const struct assign_stanza *stanza, const char *key);
/* The line on which the stanza starts, or 0 if it was not read from text. */
unsigned assign_stanza_get_line(const struct assign_stanza *stanza);
/* Append a marker, or a binding without values. A line end in the text is -EINVAL. */
int assign_stanza_add_marker(struct assign_stanza *stanza, const char *marker);
int assign_stanza_add(struct assign_stanza *stanza, const char *name,
		      struct assign_binding **binding);

const char *assign_binding_get_name(const struct assign_binding *binding);
struct assign_value *assign_binding_get(const struct assign_binding *binding, size_t index);
unsigned assign_binding_get_line(const struct assign_binding *binding);
/* Append one value as a file would spell it ("0x1f", "'a'"). Anything else is -EINVAL. */
int assign_binding_add(struct assign_binding *binding, const char *text);
/* Append a string value that holds any length bytes. */
int assign_binding_add_string(struct assign_binding *binding, const char *data, size_t length);

enum assign_value_type assign_value_get_type(const struct assign_value *value);
/* "integer", "floating", "hex", "octal", "character", "string" or "other". */
const char *assign_value_get_type_name(const struct assign_value *value);
/* The value as it was written. */
const char *assign_value_get_text(const struct assign_value *value);
/* The number of an integer, hex or octal value, or the code of a character; else 0. */
long assign_value_get_long(const struct assign_value *value);
/* The number of a floating value; for any other, what assign_value_get_long gives. */
double assign_value_get_double(const struct assign_value *value);
/*
 * The contents of a string, or the text of any other value. NUL-terminated, but a string may also
 * hold NULs: *length, if length is not NULL, is the true length.
 */
const char *assign_value_get_string(const struct assign_value *value, size_t *length);

#ifdef __cplusplus
}
#endif
#endif
