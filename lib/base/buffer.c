// SPDX-License-Identifier: BSD-3-Clause
#include "base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

char *buffer_extend(struct buffer *buffer, size_t length)
{
	size_t needed = buffer->length + length + 1;

	if (!buffer->failed && (!buffer->data || needed > buffer->capacity)) {
		size_t capacity = needed + buffer->length + 32;
		char *data = realloc(buffer->data, capacity);

		buffer->failed = !data;
		if (data) {
			buffer->data = data;
			buffer->capacity = capacity;
		}
	}
	if (buffer->failed)
		return NULL;
	buffer->length += length;
	buffer->data[buffer->length] = '\0';
	return buffer->data + buffer->length - length;
}

void buffer_add(struct buffer *buffer, const void *data, size_t length)
{
	char *room = buffer_extend(buffer, length);

	if (room && length)
		memcpy(room, data, length);
}

void buffer_add_char(struct buffer *buffer, char c)
{
	buffer_add(buffer, &c, 1);
}

void buffer_add_string(struct buffer *buffer, const char *text)
{
	buffer_add(buffer, text, strlen(text));
}

static PRINTF(1, 0) char *string_vprintf(const char *format, va_list arguments)
{
	char *text;

	return vasprintf(&text, format, arguments) < 0 ? NULL : text;
}

char *string_printf(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	char *text = string_vprintf(format, arguments);
	va_end(arguments);
	return text;
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	AUTO_FREE char *text = string_vprintf(format, arguments);
	va_end(arguments);
	if (text)
		buffer_add_string(buffer, text);
	else
		buffer->failed = true;
}

int buffer_read_some(struct buffer *buffer, int fd, size_t limit)
{
	char chunk[8192];
	int got = or_errno(TEMP_FAILURE_RETRY(read(fd, chunk, sizeof(chunk))));

	if (got < 0)
		return got;
	if (buffer->length + (size_t)got > limit)
		return -EFBIG;
	buffer_add(buffer, chunk, (size_t)got);
	return buffer->failed ? -ENOMEM : got;
}

int buffer_read_all(struct buffer *buffer, int fd, size_t limit)
{
	int r;

	do
		r = buffer_read_some(buffer, fd, limit);
	while (r > 0);
	return r;
}

char *buffer_finish(struct buffer *buffer)
{
	char *text = buffer_extend(buffer, 0) ? TAKE(buffer->data) : NULL;

	buffer_clear(buffer);
	return text;
}

void buffer_clear(struct buffer *buffer)
{
	free(buffer->data);
	*buffer = (struct buffer){ 0 };
}
