// SPDX-License-Identifier: BSD-3-Clause
/* The grammar of one profile line. */
#include <string.h>

#include "base/ascii.h"
#include "base/path.h"
#include "facts/substitute.h"
#include "profile/condition.h"
#include "profile/options.h"
#include "profile/volume_line.h"
#include "rights/bits.h"

/* A word that is bits, later than bits belong, shows that the path was split. */
static int blame_blank(struct parser *p, int error)
{
	struct fault ignored;
	struct bits bits;

	for (size_t i = 3; i < p->words.count; i++) {
		const char *word = p->words.items[i].text;

		if (!option_is(word) && bits_parse(word, &bits, &ignored) == 0)
			return REFUSE(p,
				      "'%s %s' is two words; put a path that holds a blank in "
				      "double quotes",
				      p->words.items[1].text, p->words.items[2].text);
	}
	return error;
}

static int parse_option(struct parser *p, const char *word)
{
	AUTO(buffer_clear) struct buffer conditions = { 0 }, options = { 0 };

	if (option_is(word))
		return option_parse(p, word);
	condition_list_names(&conditions);
	options_list_names(&options);
	if (conditions.failed || options.failed)
		return fault_memory(&p->fault);
	return blame_blank(p, REFUSE(p,
				     "'%s' is neither a condition (%s) nor an option (%s); a value "
				     "with a blank needs double quotes",
				     word, conditions.data + 1, options.data + 1));
}

static int parse_path(struct parser *p, char *word)
{
	char *colon = strchr(word, ':');
	int r = substitution_check(word, &p->fault);

	if (substitution_present(word) && strchr(word, '/') &&
	    !substitution_present(strrchr(word, '/')))
		p->line->ends_alike = true;
	p->path = word;
	p->line->start = FROM_HERE;
	if (!*word)
		return REFUSE(p, "the path is empty");
	if (*word == '/') {
		p->line->start = FROM_ROOT;
	} else if (strcmp(word, "~") == 0 || string_after(word, "~/")) {
		p->line->start = FROM_HOME;
		p->path = word + 1 + strspn(word + 1, "/");
	} else if (colon && !string_after(word, "./") && !string_after(word, "../")) {
		p->line->start = FROM_NAME;
		*colon = '\0';
		p->base = word;
		p->path = colon + 1 + strspn(colon + 1, "/");
	} else if (*word == '~' || string_after(word, "$HOME") || string_after(word, "'/")) {
		return REFUSE(p,
			      "'%s': this is not a shell; write ~/x for the home directory, and "
			      "use double quotes",
			      word);
	}
	return r;
}

static int parse_name(struct parser *p, char *word)
{
	char *colon = strchr(word, ':');

	if (!colon)
		return REFUSE(p,
			      "'%s' is not a name; a line starts with NAME: or >, and a name with "
			      "a blank needs double quotes",
			      word);
	if (colon[1] || colon == word)
		return REFUSE(p,
			      "'%s' is not a name; a name has one colon, at its end, and a blank "
			      "after it",
			      word);
	*colon = '\0';
	p->name = word;
	return substitution_check(word, &p->fault);
}

static int parse_bits(struct parser *p)
{
	const char *word = p->words.count > 2 ? p->words.items[2].text : NULL;
	struct bits bits;

	if (!word || condition_is(word) || option_is(word))
		return REFUSE(p, "the path needs rights after it, such as read-only or read-write");
	if (bits_parse(word, &bits, &p->fault) < 0)
		return blame_blank(p, -EINVAL);
	return (p->line->bits = strdup(word)) ? 0 : fault_memory(&p->fault);
}

static int parse_assignment(struct parser *p)
{
	struct word *words = p->words.items;
	struct bits bits;
	int r = parse_name(p, words[0].text);

	if (r < 0)
		return r;
	if (p->words.count < 2)
		return REFUSE(p, "the name needs a path after it, or $ to cancel it");
	bool cancel = !words[1].quoted && strcmp(words[1].text, "$") == 0;
	p->line->kind = cancel ? LINE_CANCEL : LINE_MAKE;
	if (cancel && p->words.count > 2 && bits_parse(words[2].text, &bits, &p->fault) == 0)
		return REFUSE(p, "a line that cancels takes no rights");
	if (!cancel)
		r = parse_bits(p);
	for (size_t i = cancel ? 2 : 3; r == 0 && i < p->words.count; i++)
		if (!condition_is(words[i].text))
			r = parse_option(p, words[i].text);
	if (r < 0 || cancel)
		return r;
	r = p->line->type ? volume_line_parse_source(p, words[1].text) :
			    parse_path(p, words[1].text);
	return r < 0 ? r : options_finish(p);
}

static int parse_include(struct parser *p)
{
	p->line->kind = LINE_INCLUDE;
	if (!p->words.count)
		return REFUSE(p, "'>' needs a file after it");
	if (p->words.count > 1 && condition_is(p->words.items[1].text))
		return REFUSE(p, "a '>' line takes no condition; put it on the lines of that file");
	if (p->words.count > 1)
		return REFUSE(p, "'>' takes one file and nothing else; put a path that holds a "
				 "blank in double quotes");
	return parse_path(p, p->words.items[0].text);
}

/* All are checked for their syntax, and before the rest, which may be malformed. */
static int test_conditions(struct parser *p)
{
	for (size_t i = 2; i < p->words.count; i++) {
		const char *word = p->words.items[i].text;
		int r = condition_is(word) ?
				condition_test(p->facts, word, !p->unmet, p->line, &p->fault) :
				1;

		if (r < 0)
			return r;
		if (r == 0 && !p->unmet)
			p->unmet = word;
	}
	return 0;
}

static int skip(struct parser *p, char *why)
{
	p->line->kind = LINE_SKIPPED;
	if (p->line->flags & LINE_WARNS)
		free(why);
	else
		p->line->note = why;
	return 0;
}

static int make_substitutions(struct parser *p)
{
	struct line *line = p->line;
	const char *const from[] = { p->name, p->base, line->type ? NULL : p->path, p->at };
	char **const to[] = { &line->name, &line->base, &line->path, &line->at };
	bool varies = false;

	for (size_t i = 0; i < COUNT(from); i++) {
		int r = from[i] ? substitute(p->facts, from[i], to[i], &p->fault) : 0;

		if (r < 0)
			return r;
		if (from[i] && strlen(*to[i]) > LINE_LIMIT)
			return REFUSE(p, "with its substitutions the line is longer than 8 KiB");
		varies |= r;
	}
	if (line->name && strchr(line->name, ':'))
		return REFUSE(p, "a substitution put a colon into the name");
	if (line->path)
		path_tidy(line->path);
	int r = line->type ? volume_line_substitute(p) : 0;
	if (r < 0)
		return r;
	if (!varies && !r)
		return 0;
	line->flags |= LINE_VARIES;
	return skip(p, strdup("it depends on who logs in"));
}

static int finish(struct parser *p)
{
	const char *group = p->facts->each_group;

	if (p->unmet)
		return skip(p, string_printf("%s does not hold", p->unmet));
	if (!(p->line->flags & LINE_EACH_GROUP) || p->facts->anyone)
		return make_substitutions(p);
	if (!group) {
		p->for_each_group = true;
		return skip(p, strdup("it is for none of the user's groups"));
	}
	if (p->line->flags & LINE_OPTIONAL && !substitution_fits(group))
		return skip(p, string_printf("no path can hold the group's name, '%s'", group));
	return make_substitutions(p);
}

static int parse(struct parser *p, const char *text, size_t length)
{
	bool include = *text == '>';

	if (length > LINE_LIMIT)
		return REFUSE(p, "the line is longer than 8 KiB");
	if (!(p->line->text = strndup(text, length)))
		return fault_memory(&p->fault);
	int r = words_split(text + include, length - include, &p->words, &p->fault);
	for (size_t i = 0; r == 0 && i < p->words.count; i++)
		if (substitution_is_for_each_group(p->words.items[i].text))
			p->line->flags |= LINE_EACH_GROUP;
	if (r == 0 && !include)
		r = test_conditions(p);
	if (r == 0)
		r = include ? parse_include(p) : parse_assignment(p);
	return r < 0 ? r : finish(p);
}

bool line_has_content(const char *text, size_t length)
{
	for (; length && ascii_is_blank(*text); length--)
		text++;
	return length && *text != '*' && *text != '#';
}

int line_parse(struct facts *facts, const char *text, size_t length, struct line *line)
{
	struct parser p = { .facts = facts, .line = line };

	if (!line_has_content(text, length))
		return 0;
	for (; ascii_is_blank(*text); length--)
		text++;
	while (ascii_is_blank(text[length - 1]))
		length--;

	if (parse(&p, text, length) < 0) {
		line_set_fault(line, &p.fault);
		line->flags = p.unmet ? LINE_FOR_OTHERS : 0;
		/* A typing error must not turn a required line into an optional one. */
		if (line->admin && !p.unmet && words_mention(text, length, "required"))
			line->flags |= LINE_REQUIRED;
		if (!line->name && p.name)
			line->name = strdup(p.name);
	}
	words_clear(&p.words);
	return p.for_each_group ? LINE_FOR_EACH_GROUP : 1;
}
