// SPDX-License-Identifier: BSD-3-Clause
/* From text to stanzas. */
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "stanza/token.h"

#define READ_LIMIT ((size_t)64 << 20)

struct parser {
	const char *next, *problem;
	const char *counted; /* line is right for this place */
	unsigned line;
};

static unsigned current_line(struct parser *parser)
{
	for (; parser->counted < parser->next; parser->counted++)
		parser->line += *parser->counted == '\n';
	return parser->line;
}

/* Skip blanks and comments, and line ends too if they mean nothing here. */
static char peek(struct parser *parser, bool across_lines)
{
	for (;;) {
		const char *before = parser->next;

		parser->next += strspn(parser->next, across_lines ? " \t\f\v\n" : " \t\f\v");
		parser->next += token_continuation(parser->next);
		if (*parser->next == '#')
			parser->next = strchrnul(parser->next, '\n');
		if (parser->next == before)
			return *before;
	}
}

static int refuse(struct parser *parser, const char *place, const char *problem)
{
	parser->next = place;
	parser->problem = problem;
	return -EINVAL;
}

static int parse_binding(struct parser *parser, struct assign_stanza *stanza)
{
	AUTO_FREE char *name = NULL;
	struct assign_binding *binding;
	unsigned line = current_line(parser);
	int r = token_scan_pattern(&parser->next, &name, &parser->problem);

	if (r < 0 || (r = assign_stanza_add(stanza, name, &binding)) < 0)
		return r;
	binding->line = line;
	while (r == 0 && !strchr("\n{}", peek(parser, false))) {
		struct assign_value *value;

		r = token_scan_value(&parser->next, &value, &parser->problem);
		if (r == 0)
			r = binding_take_value(binding, value);
	}
	return r;
}

static int parse_markers(struct parser *parser, struct assign_stanza *stanza)
{
	const char *start = parser->next;

	for (char c; (c = peek(parser, true)) != '{';) {
		char *marker;

		if (c == '}')
			return refuse(parser, parser->next, "stray '}': no stanza is open here");
		if (!c)
			return refuse(parser, start,
				      "these names have no stanza after them; add '{' and '}'");
		int r = token_scan_pattern(&parser->next, &marker, &parser->problem);
		if (r < 0 || (r = strings_take(&stanza->markers, marker)) < 0)
			return r;
	}
	return 0;
}

static int parse_stanza(struct parser *parser, struct assign_stanzas *file)
{
	struct assign_stanza *stanza;
	int r = assign_stanzas_add(file, &stanza);

	if (r < 0)
		return r;
	stanza->line = current_line(parser);
	if ((r = parse_markers(parser, stanza)) < 0)
		return r;

	const char *brace = parser->next++;
	for (char c; (c = peek(parser, true)) != '}';) {
		if (c == '{')
			return refuse(
				parser, parser->next,
				"stray '{': close the stanza above with '}', or quote this one");
		if (!c)
			return refuse(parser, brace, "this '{' is not closed; add '}'");
		if ((r = parse_binding(parser, stanza)) < 0)
			return r;
	}
	parser->next++;
	return 0;
}

static int describe(struct assign_syntax_error *error, int r, const char *text, const char *place,
		    const char *problem)
{
	if (!error)
		return r;
	*error = (struct assign_syntax_error){ .line = place != NULL, .column = place != NULL };
	for (; place && text < place; text++) {
		error->line += *text == '\n';
		error->column = *text == '\n' ? 1 : error->column + 1;
	}
	snprintf(error->message, sizeof(error->message), "%.199s",
		 problem ? problem : strerrordesc_np(-r));
	return r;
}

int assign_stanzas_parse(const char *text, size_t length, struct assign_stanzas **file,
			 struct assign_syntax_error *error)
{
	AUTO(stanzas_release) struct assign_stanzas *fresh = NULL;
	AUTO(buffer_clear) struct buffer decoded = { 0 };
	struct fault fault;
	int r = text_decode(text, length, &decoded, &fault);

	if (r < 0)
		return describe(error, r == -EILSEQ ? -EINVAL : r, NULL, NULL, fault.text);

	struct parser parser = { .next = decoded.data, .counted = decoded.data, .line = 1 };
	if (strlen(decoded.data) != decoded.length)
		r = refuse(&parser, strchr(decoded.data, '\0'),
			   "a NUL byte; in a string, write \\0");
	else
		r = assign_stanzas_new(&fresh);
	while (r == 0 && peek(&parser, true))
		r = parse_stanza(&parser, fresh);
	if (r < 0)
		return describe(error, r, decoded.data, parser.problem ? parser.next : NULL,
				parser.problem);
	*file = TAKE(fresh);
	return 0;
}

int assign_stanzas_read(int fd, struct assign_stanzas **file, struct assign_syntax_error *error)
{
	AUTO(buffer_clear) struct buffer text = { 0 };
	int r = buffer_read_all(&text, fd, READ_LIMIT);

	if (r < 0)
		return describe(error, r, NULL, NULL, NULL);
	return assign_stanzas_parse(text.data, text.length, file, error);
}
