// SPDX-License-Identifier: BSD-3-Clause
#include "profile/options.h"

#include <string.h>

#include "base/ascii.h"
#include "base/path.h"
#include "facts/substitute.h"
#include "profile/volume_line.h"

#define FOR_EACH_OPTION(option) \
	for (const struct option *(option) = option_table; (option)->name; (option)++)

static const void *field_of(const struct option *option, const struct options *options)
{
	return (const char *)options + option->offset;
}

static bool are_equal(const struct option *option, const struct options *a, const struct options *b)
{
	return memcmp(field_of(option, a), field_of(option, b), option->size) == 0;
}

static bool is_set(const struct option *option, const struct options *options)
{
	return !are_equal(option, options, &(struct options){ 0 });
}

/* at= has no flag, since older releases tell it by its path. */
static bool is_given(const struct option *option, const struct line *line)
{
	return option->flags ? (line->flags & option->flags) == option->flags : line->at != NULL;
}

static void print(const struct option *option, const struct options *options, struct buffer *out)
{
	buffer_add_string(out, option->name);
	if (option->print)
		option->print(options, out);
}

static const struct option *find_option(const char *word)
{
	size_t length = strcspn(word, "=");

	FOR_EACH_OPTION(option)
		if (ascii_spells(word, length + (word[length] == '='), option->name))
			return option;
	return NULL;
}

bool option_is(const char *word)
{
	return find_option(word);
}

int option_parse(struct parser *p, const char *word)
{
	const struct option *option = find_option(word);

	if (!option)
		return REFUSE(p, "'%s' is not an option", word);
	if (p->line->kind == LINE_CANCEL)
		return REFUSE(p, "a line that cancels takes conditions only, not '%s'", word);
	if (option->admin_only && !p->line->admin)
		return REFUSE(p,
			      "'%s' is for administrators' profiles only, which nobody but root "
			      "can change",
			      option->name);
	if (option->once && p->line->flags & option->flags)
		return REFUSE(p, "'%s' is given twice", option->name);
	p->line->flags |= option->flags;
	if (option->parse)
		return option->parse(p, word + strlen(option->name));
	/* A field of an option that takes no value is a bool. */
	if (option->size)
		*(bool *)((char *)&p->line->options + option->offset) = true;
	return 0;
}

/* A value never holds a slash, so this can be counted before the substitutions are made. */
static int count_parents(struct parser *p)
{
	AUTO_FREE char *path = strdup(p->path);
	bool varies = false;

	if (!path)
		return fault_memory(&p->fault);
	path_tidy(path);
	for (char *rest = path; rest && strchr(rest, '/');) {
		varies |= substitution_present(strsep(&rest, "/"));
		p->line->parents += varies;
	}
	return 0;
}

int options_finish(struct parser *p)
{
	unsigned flags = p->line->flags;

	if (flags & LINE_LINK && (p->at || flags & LINE_NOEXEC))
		return REFUSE(p, "a link cannot do what '%s' asks; drop one of them",
			      p->at ? "at=" : "noexec");
	if (flags & LINE_OPTIONAL && flags & (LINE_REQUIRED | LINE_CREATE))
		return REFUSE(p, "'optional' contradicts '%s'; drop one of them",
			      flags & LINE_REQUIRED ? "required" : "create");
	if (volume_line_finish(p) < 0)
		return -EINVAL;
	if (!(flags & LINE_PARENTS))
		return 0;
	if (!(flags & LINE_CREATE))
		return REFUSE(p, "'parents' needs 'create'");
	return count_parents(p);
}

void options_list_names(struct buffer *out)
{
	FOR_EACH_OPTION(option)
		buffer_printf(out, " %s", option->name);
}

const char *options_find_admin_only(const struct line *line)
{
	FOR_EACH_OPTION(option)
		if (option->admin_only && is_given(option, line))
			return option->name;
	return NULL;
}

bool options_format(const struct line *line, struct buffer *out)
{
	bool stable = true;

	FOR_EACH_OPTION(option) {
		if (!is_given(option, line))
			continue;
		if (option->format) {
			stable &= option->format(line, out);
		} else {
			buffer_add_char(out, ' ');
			print(option, &line->options, out);
		}
	}
	return stable;
}

static int refuse_another_value(const struct option *option, const struct options *base,
				struct fault *fault)
{
	AUTO(buffer_clear) struct buffer kept = { 0 };

	print(option, base, &kept);
	if (kept.failed)
		return fault_memory(fault);
	return fault_set(fault, -EINVAL, "it keeps %s from the line that it derives from",
			 kept.data);
}

int options_inherit(const struct line *line, const struct options *base, struct options *options,
		    struct fault *fault)
{
	*options = line->options;
	FOR_EACH_OPTION(option) {
		if (!base || !is_set(option, base) || option->inheritance == NOT_INHERITED)
			continue;
		if (!is_given(option, line))
			memcpy((char *)options + option->offset, field_of(option, base),
			       option->size);
		else if (option->inheritance == INHERITED_AND_FIXED &&
			 !are_equal(option, options, base))
			return refuse_another_value(option, base, fault);
	}
	return 0;
}

bool options_need_assignfs(const struct options *options)
{
	FOR_EACH_OPTION(option)
		if (option->needs_assignfs && is_set(option, options))
			return true;
	return false;
}

const char *options_find_needing_mount(const struct options *options)
{
	FOR_EACH_OPTION(option)
		if ((option->needs_assignfs || option->needs_mount) && is_set(option, options))
			return option->name;
	return NULL;
}

static bool gives_no_more(const struct option *option, const struct options *options,
			  const struct options *than)
{
	switch (option->comparison) {
	case LARGER_GIVES_MORE:
		return *(const unsigned *)field_of(option, options) <=
		       *(const unsigned *)field_of(option, than);
	case SET_GIVES_MORE:
		return !is_set(option, options) || is_set(option, than);
	case SET_GIVES_LESS:
		return is_set(option, options) || !is_set(option, than);
	default:
		return are_equal(option, options, than);
	}
}

bool options_give_no_more(const struct options *options, const struct options *than)
{
	FOR_EACH_OPTION(option)
		if (!gives_no_more(option, options, than))
			return false;
	return true;
}

static int list_some(const struct options *options, bool first, struct strings *words)
{
	FOR_EACH_OPTION(option) {
		struct buffer word = { 0 };

		if (option->listed_first != first || !is_set(option, options))
			continue;
		print(option, options, &word);
		if (strings_take(words, buffer_finish(&word)) < 0)
			return -ENOMEM;
	}
	return 0;
}

int options_list(const struct options *options, struct strings *words)
{
	int r = list_some(options, true, words);

	return r < 0 ? r : list_some(options, false, words);
}

void options_describe(const struct options *options, struct buffer *out)
{
	FOR_EACH_OPTION(option)
		if (is_set(option, options))
			option->describe(options, out);
}
