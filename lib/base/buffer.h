// SPDX-License-Identifier: BSD-3-Clause
/* A growing byte string. Running out of memory is sticky, so one check at the end is enough. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/cleanup.h"

struct buffer {
	char *data; /* NUL-terminated once anything was added */
	size_t length, capacity;
	bool failed;
};

/* Lengthen the buffer and return the new, uninitialised bytes, or NULL. */
char *buffer_extend(struct buffer *buffer, size_t length);
void buffer_add(struct buffer *buffer, const void *data, size_t length);
void buffer_add_char(struct buffer *buffer, char c);
void buffer_add_string(struct buffer *buffer, const char *text);
PRINTF(2, 3) void buffer_printf(struct buffer *buffer, const char *format, ...);

/* Read once from fd. Returns the bytes gained, 0 at the end, or -EFBIG once past limit. */
int buffer_read_some(struct buffer *buffer, int fd, size_t limit);
int buffer_read_all(struct buffer *buffer, int fd, size_t limit);

/* Hand over the contents, or NULL if memory ran out; the buffer is then empty. */
char *buffer_finish(struct buffer *buffer);
void buffer_clear(struct buffer *buffer);

/* A new formatted string, or NULL. */
PRINTF(1, 2) char *string_printf(const char *format, ...);
