// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/cli/output.h"

#include <stdarg.h>
#include <string.h>

#include "assignctl/cli/command.h"
#include "base/text.h"
#include "explain/remarks.h"

void *must(void *pointer)
{
	if (!pointer) {
		fputs("assignctl: out of memory\n", stderr);
		_exit(EXIT_FAULT);
	}
	return pointer;
}

void must_succeed(int result)
{
	if (result < 0)
		must(NULL);
}

static void put_escaped(FILE *stream, const char *text)
{
	size_t length = strlen(text);
	AUTO_FREE char *escaped = must(malloc(ESCAPED_SIZE(length)));

	text_escape(text, length, escaped);
	fputs(escaped, stream);
}

static PRINTF(2, 0) void put_line(FILE *stream, const char *format, va_list arguments)
{
	AUTO_FREE char *text = NULL;

	must_succeed(vasprintf(&text, format, arguments));
	put_escaped(stream, text);
	fputc('\n', stream);
}

int complain(const char *format, ...)
{
	va_list arguments;

	fflush(stdout);
	fputs("assignctl: ", stderr);
	va_start(arguments, format);
	put_line(stderr, format, arguments);
	va_end(arguments);
	return EXIT_FAULT;
}

int complain_about(const char *subject, int error)
{
	return complain("%s: %s", subject, strerror(-error));
}

void complain_at(const char *file, unsigned number, const char *name, bool warning,
		 const struct fault *text)
{
	struct fault message = *text;

	outcome_locate(file, number, name, warning, &message);
	fflush(stdout);
	fputs(file ? "" : "assignctl: ", stderr);
	put_escaped(stderr, message.text);
	fputc('\n', stderr);
}

void print_text(enum colour colour, const char *text)
{
	static const char *const codes[] = {
		[BOLD] = "1", [GREEN] = "32", [YELLOW] = "33", [RED] = "31"
	};
	const char *refusal = getenv("NO_COLOR"), *terminal = getenv("TERM");
	bool paint = colour != PLAIN && !(refusal && *refusal) &&
		     !(terminal && strcmp(terminal, "dumb") == 0) && isatty(STDOUT_FILENO);

	if (paint)
		printf("\033[%sm", codes[colour]);
	put_escaped(stdout, text);
	if (paint)
		fputs("\033[0m", stdout);
}

void print_document(const char *text)
{
	bool terminal = isatty(STDOUT_FILENO);

	while (terminal && *text) {
		size_t length = strcspn(text, "\t\n");
		AUTO_FREE char *part = must(strndup(text, length));

		put_escaped(stdout, part);
		text += length;
		if (*text)
			putchar(*text++);
	}
	fputs(text, stdout);
}

void print_line(int indent, const char *format, ...)
{
	va_list arguments;

	printf("%*s", indent, "");
	va_start(arguments, format);
	put_line(stdout, format, arguments);
	va_end(arguments);
}

json_t *json_bytes(const char *data, size_t length)
{
	AUTO(buffer_clear) struct buffer valid = { 0 };

	for (size_t i = 0, size; i < length; i += size ? size : 1) {
		unsigned char byte = (unsigned char)data[i];
		uint32_t code;

		if ((size = text_next(data + i, length - i, &code)))
			buffer_add(&valid, data + i, size);
		else
			buffer_printf(&valid, "%c%c", 0xc0 | byte >> 6, 0x80 | (byte & 0x3f));
	}
	must(buffer_extend(&valid, 0));
	return must(json_stringn(valid.data, valid.length));
}

json_t *json_text(const char *text)
{
	return text ? json_bytes(text, strlen(text)) : json_null();
}

json_t *json_warning(const char *text)
{
	const char *part = strstr(text, REMARK_ON_LIMIT);

	if (!part)
		return json_text(text);
	AUTO_FREE char *released =
		must(string_printf("%.*s" REMARK_ON_LIMIT_IN_JSON "%s", (int)(part - text), text,
				   part + strlen(REMARK_ON_LIMIT)));
	return json_text(released);
}

const char *json_member(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key));
}

void json_push(json_t *array, json_t *item)
{
	must_succeed(json_array_append_new(array, item));
}

void json_print(json_t *value)
{
	json_dumpf(must(value), stdout, JSON_INDENT(2) | JSON_ENSURE_ASCII | JSON_ENCODE_ANY);
	putchar('\n');
	json_decref(value);
}
