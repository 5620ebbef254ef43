// SPDX-License-Identifier: BSD-3-Clause
#include "base/text.h"

#include <iconv.h>
#include <stdio.h>
#include <string.h>

#include "base/ascii.h"

#define UTF8_BOM "\xef\xbb\xbf"
#define DOS_END_OF_FILE '\x1a'

/* The charset of text that is not made of single bytes, or NULL. */
static const char *wide_charset(const char *data, size_t length)
{
	static const struct {
		const char *mark, *charset;
		size_t length;
	} marks[] = {
		{ "\xff\xfe\0\0", "UTF-32LE", 4 },
		{ "\0\0\xfe\xff", "UTF-32BE", 4 },
		{ "\xff\xfe", "UTF-16LE", 2 },
		{ "\xfe\xff", "UTF-16BE", 2 },
	};

	for (size_t i = 0; i < COUNT(marks); i++)
		if (length >= marks[i].length && memcmp(data, marks[i].mark, marks[i].length) == 0)
			return marks[i].charset;
	/* Without a mark, UTF-16 shows as NULs in every other byte. */
	if (length >= 4 && data[0] && !data[1] && (!data[3] || !data[length - 1]))
		return "UTF-16LE";
	if (length >= 4 && !data[0] && data[1] && (!data[2] || !data[length - 2]))
		return "UTF-16BE";
	return NULL;
}

static int convert(const char *charset, const char *data, size_t length, struct buffer *out)
{
	size_t room = length * 2;
	char *in = (char *)data, *next = buffer_extend(out, room);

	if (!next)
		return -ENOMEM;
	iconv_t converter = iconv_open("UTF-8", charset);
	if ((intptr_t)converter == -1)
		return -errno;
	size_t result = iconv(converter, &in, &length, &next, &room);

	iconv_close(converter);
	out->length -= room;
	return result == (size_t)-1 ? -EILSEQ : 0;
}

static void add_lines(struct buffer *out, const char *data, size_t length)
{
	char *next = buffer_extend(out, length);
	size_t kept = 0;

	if (!next)
		return;
	for (size_t i = 0; i < length; i++) {
		/* Joining files with cat leaves a mark at the start of later lines too. */
		if ((!kept || next[kept - 1] == '\n') && length - i >= 3 &&
		    memcmp(data + i, UTF8_BOM, 3) == 0)
			i += 2;
		else if (data[i] != '\r')
			next[kept++] = data[i];
		else if (i + 1 == length || data[i + 1] != '\n')
			next[kept++] = '\n';
	}
	if (kept && next[kept - 1] == DOS_END_OF_FILE)
		kept--;
	next[kept] = '\0';
	out->length -= length - kept;
}

int text_decode(const char *data, size_t length, struct buffer *out, struct fault *fault)
{
	AUTO(buffer_clear) struct buffer narrow = { 0 };
	const char *charset = wide_charset(data, length);

	if (charset) {
		int r = convert(charset, data, length, &narrow);

		if (r == -EILSEQ)
			return fault_set(fault, r, "this is damaged %s; save it as UTF-8", charset);
		if (r < 0)
			return fault_system(fault, r, "cannot convert from %s", charset);
		data = narrow.data;
		length = narrow.length;
	}
	add_lines(out, data, length);
	return out->failed ? fault_memory(fault) : 0;
}

size_t text_next(const char *text, size_t length, uint32_t *code)
{
	static const uint32_t lowest[] = { 0, 0, 0x80, 0x800, 0x10000 };
	const unsigned char *bytes = (const unsigned char *)text;
	size_t size = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;

	*code = bytes[0];
	if (bytes[0] < 0x80)
		return 1;
	if (bytes[0] < 0xc2 || bytes[0] > 0xf4 || size > length)
		return 0;
	*code &= 0x7fU >> size;
	for (size_t i = 1; i < size; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;
		*code = *code << 6 | (bytes[i] & 0x3fU);
	}
	if (*code < lowest[size] || *code > 0x10ffff || (*code >= 0xd800 && *code <= 0xdfff))
		return 0;
	return size;
}

static bool is_invisible(uint32_t code)
{
	return code == 0xad || code == 0xfeff || code == 0x2060 || code == 0x200b ||
	       code == 0x200e || code == 0x200f || (code >= 0x2028 && code <= 0x202e) ||
	       (code >= 0x2066 && code <= 0x2069) || (code >= 0x80 && code <= 0x9f);
}

static const char *look_alike(uint32_t code, bool starts_value)
{
	if (code == 0xa0 || code == 0x202f || code == 0x2007)
		return "a no-break space; type an ordinary space";
	if ((code >= 0x2000 && code <= 0x200a) || code == 0x3000)
		return "a typographic space; type an ordinary space";
	if (is_invisible(code))
		return "an invisible character; retype the word";
	/* Within a word a single curly quote is an apostrophe, which file names do have. */
	if ((code >= 0x201c && code <= 0x201f) ||
	    (starts_value && ((code >= 0x2018 && code <= 0x201b) || code == 0xab || code == 0xbb)))
		return "a curly quote; type a straight one (\")";
	return NULL;
}

int text_check_word(const char *word, size_t length, bool quoted, struct fault *fault)
{
	uint32_t code;

	for (size_t i = 0, size; i < length; i += size) {
		size = text_next(word + i, length - i, &code);
		if (!size)
			return fault_set(fault, -EILSEQ,
					 "byte 0x%02X is not UTF-8; the file seems to be in a "
					 "legacy code page, so save it as UTF-8",
					 (unsigned char)word[i]);
		if (code < 0x80 || quoted)
			continue;
		const char *cause = look_alike(code, i == 0 || word[i - 1] == '=');
		if (cause)
			return fault_set(fault, -EILSEQ, "U+%04X is %s", code, cause);
	}
	return 0;
}

void text_escape(const char *text, size_t length, char *out)
{
	for (size_t i = 0; i < length;) {
		uint32_t code;
		size_t size = text_next(text + i, length - i, &code);

		if (!size || ascii_is_control(text[i]) || is_invisible(code)) {
			out += snprintf(out, 5, "\\x%02x", (unsigned char)text[i++]);
			continue;
		}
		out = mempcpy(out, text + i, size);
		i += size;
	}
	*out = '\0';
}

void text_add_escaped(struct buffer *out, const char *text)
{
	size_t length = strlen(text);
	char *room = buffer_extend(out, 4 * length);

	if (!room)
		return;
	text_escape(text, length, room);
	out->length -= 4 * length - strlen(room);
}

void text_add_entry_name(struct buffer *out, const char *text)
{
	for (const char *c = text; *c; c++) {
		if (*c == '/' || *c == '%' || ascii_is_control(*c) || (c == text && *c == '.'))
			buffer_printf(out, "%%%02X", (unsigned char)*c);
		else
			buffer_add_char(out, *c);
	}
}

void text_add_quoted(struct buffer *out, const char *text)
{
	buffer_add_char(out, '"');
	for (; *text; text++) {
		if (*text == '"' || *text == '\\')
			buffer_add_char(out, '\\');
		buffer_add_char(out, *text);
	}
	buffer_add_char(out, '"');
}
