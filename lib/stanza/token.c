// SPDX-License-Identifier: BSD-3-Clause
#include "stanza/token.h"

#include <locale.h>
#include <math.h>
#include <string.h>

#define DIGITS "0123456789"
#define UNCLOSED "this string is not closed; add a \" before the end of the line"

size_t token_continuation(const char *text)
{
	if (*text != '\\')
		return 0;
	size_t length = 1 + strspn(text + 1, " \t");
	return text[length] == '\n' ? length + 1 : 0;
}

bool token_ends(const char *text)
{
	return strchr(" \t\n\f\v{}#", *text) || token_continuation(text);
}

static const char *word_end(const char *text)
{
	while (!token_ends(text))
		text++;
	return text;
}

static int refuse(const char **problem, const char *text)
{
	*problem = text;
	return -EINVAL;
}

/* Braces and '#' are ordinary inside a closed [...]. */
static const char *pattern_end(const char *text)
{
	for (const char *unclosed = text; !token_ends(text); text++) {
		if (*text != '[' || text < unclosed)
			continue;
		const char *close = text + 1 + (text[1] == '!');

		close += *close == ']';
		close += strcspn(close, "] \t\n\f\v");
		if (*close == ']')
			text = close;
		else
			unclosed = close;
	}
	return text;
}

int token_scan_pattern(const char **text, char **pattern, const char **problem)
{
	AUTO(buffer_clear) struct buffer out = { 0 };
	const char *next = *text;

	/* Only \" and \\ are escapes, so that "CORP\domain users" needs none. */
	if (*next == '"') {
		for (next++; *next != '"'; next++) {
			if (!*next || *next == '\n')
				return refuse(problem, UNCLOSED);
			next += *next == '\\' && (next[1] == '"' || next[1] == '\\');
			buffer_add_char(&out, *next);
		}
		next++;
	}
	*text = pattern_end(next);
	buffer_add(&out, next, (size_t)(*text - next));
	*pattern = buffer_finish(&out);
	return *pattern ? 0 : -ENOMEM;
}

enum { END_OF_LINE = -1, CLOSING_QUOTE = -2 };

/* Decode one character of a constant. The result is above 255 if an octal escape overflows. */
static int scan_character(const char **text, char quote)
{
	static const char names[] = "ntbrfe", codes[] = "\n\t\b\r\f\033";
	const char *next = *text;
	size_t joined = token_continuation(next);
	int code = 0;

	/* A caret before anything but a control letter is ignored. */
	if (next[0] == '^' && (next[1] == '?' || (next[1] >= '@' && next[1] <= '_'))) {
		*text += 2;
		return next[1] ^ 0x40;
	}
	next += *next == '^';
	if (joined) {
		*text += joined;
		return ' ';
	}
	bool escaped = *next == '\\';
	next += escaped;
	if (!*next || *next == '\n')
		return END_OF_LINE;
	*text = next + 1;
	if (!escaped)
		return *next == quote ? CLOSING_QUOTE : (unsigned char)*next;
	if (strchr(names, *next))
		return codes[strchr(names, *next) - names];
	if (*next < '0' || *next > '7')
		return (unsigned char)*next;
	for (int i = 0; i < 3 && *next >= '0' && *next <= '7'; i++)
		code = code * 8 + *next++ - '0';
	*text = next;
	return code;
}

static int scan_string(const char **text, struct buffer *out, const char **problem)
{
	int code;

	for (++*text; (code = scan_character(text, '"')) >= 0; buffer_add_char(out, (char)code))
		if (code > 255)
			return refuse(problem, "an octal escape overflows; the most is \\377");
	return code == CLOSING_QUOTE ? 0 : refuse(problem, UNCLOSED);
}

/* The code of the character constant at *text, stepping past it; or -1 if there is none. */
static int scan_constant(const char **text)
{
	const char *next = *text + 1;
	int code = scan_character(&next, '\'');

	if (code < 0 || *next != '\'' || !token_ends(next + 1))
		return -1;
	*text = next + 1;
	return code;
}

static bool consists_of(const char *text, const char *set)
{
	return *text && !text[strspn(text, set)];
}

static bool is_floating(const char *text)
{
	size_t digits = strspn(text, DIGITS);

	text += digits;
	if (*text == '.') {
		size_t fraction = strspn(++text, DIGITS);

		digits += fraction;
		text += fraction;
	}
	if (!digits || (*text != 'e' && *text != 'E'))
		return digits && !*text;
	return consists_of(text + 1 + (text[1] == '+' || text[1] == '-'), DIGITS);
}

static int read_long(struct assign_value *value, enum assign_value_type type, size_t skip, int base)
{
	errno = 0;
	value->type = type;
	value->number = strtol(value->text + skip, NULL, base);
	return -errno;
}

static int read_double(struct assign_value *value)
{
	locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);

	errno = 0;
	value->type = ASSIGN_VALUE_FLOATING;
	value->real = strtod_l(value->text, NULL, plain);
	bool lost = errno && fpclassify(value->real) != FP_SUBNORMAL;

	freelocale(plain);
	return lost ? -ERANGE : 0;
}

static int classify_number(struct assign_value *value)
{
	const char *text = value->text, *magnitude = text + (*text == '-');
	bool prefixed = text[0] == '0' && text[1];

	if (consists_of(magnitude, DIGITS))
		return read_long(value, ASSIGN_VALUE_INTEGER, 0, 10);
	if (prefixed && strchr("xX", text[1]) && consists_of(text + 2, DIGITS "abcdefABCDEF"))
		return read_long(value, ASSIGN_VALUE_HEX, 2, 16);
	if (prefixed && strchr("oO", text[1]) && consists_of(text + 2, "01234567"))
		return read_long(value, ASSIGN_VALUE_OCTAL, 2, 8);
	return is_floating(magnitude) ? read_double(value) : 0;
}

int token_scan_value(const char **text, struct assign_value **value, const char **problem)
{
	AUTO(buffer_clear) struct buffer string = { 0 };
	const char *start = *text, *next = start;
	int code = *start == '\'' ? scan_constant(&next) : -1;

	if (*start == '"' && scan_string(&next, &string, problem) < 0)
		return -EINVAL;
	const char *end = word_end(next);
	AUTO_FREE struct assign_value *fresh =
		calloc(1, sizeof(*fresh) + (size_t)(end - start) + 1);
	if (!fresh)
		return -ENOMEM;
	memcpy(fresh->text, start, (size_t)(end - start));

	fresh->type = ASSIGN_VALUE_OTHER;
	if (code > 255 || classify_number(fresh) < 0)
		return refuse(problem, "this number overflows; quote it if it is text");
	if (code >= 0) {
		fresh->type = ASSIGN_VALUE_CHARACTER;
		fresh->number = code;
	} else if (*start == '"' && end == next) {
		fresh->type = ASSIGN_VALUE_STRING;
		fresh->length = string.length;
		fresh->string = buffer_finish(&string);
		if (!fresh->string)
			return -ENOMEM;
	}
	*text = end;
	*value = TAKE(fresh);
	return 0;
}
