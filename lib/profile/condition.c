// SPDX-License-Identifier: BSD-3-Clause
#include "profile/condition.h"

#include <string.h>

#include "base/ascii.h"
#include "facts/substitute.h"

static enum fact key_of(const char *word)
{
	size_t length = strcspn(word, "=");
	enum fact fact = 0;

	while (fact < FACT_COUNT &&
	       !(word[length] && ascii_spells(word, length, condition_table[fact].key)))
		fact++;
	return fact;
}

bool condition_is(const char *word)
{
	return key_of(word) < FACT_COUNT;
}

void condition_list_names(struct buffer *out)
{
	for (enum fact fact = 0; fact < FACT_COUNT; fact++)
		buffer_printf(out, " %s=", condition_table[fact].key);
}

static int split_globs(const char *word, struct strings *globs, struct fault *fault)
{
	if (substitution_present(word))
		return fault_set(fault, -EINVAL, "'%s': a condition takes globs, not substitutions",
				 word);
	for (const char *glob = strchr(word, '='); *glob;) {
		size_t length = strcspn(++glob, ",");

		if (length == (*glob == '!'))
			return fault_set(fault, -EINVAL,
					 "'%s' lacks a value; list globs with commas and no blanks",
					 word);
		if (*glob == '\'')
			return fault_set(
				fault, -EINVAL,
				"'%s': single quotes hold nothing together; use double quotes",
				word);
		if (strings_take(globs, strndup(glob, length)) < 0)
			return fault_memory(fault);
		glob += length;
	}
	return 0;
}

/* On a line with <eachgroup>, a negation tests the user, and the other globs pick among groups. */
static int match_each_group(struct facts *facts, const struct strings *globs)
{
	bool picks = false, picked = false;

	for (size_t i = 0; i < globs->count; i++) {
		const char *glob = globs->items[i];

		if (*glob != '!') {
			picks = true;
			picked |= !facts->each_group || glob_matches(glob, facts->each_group);
			continue;
		}
		int r = facts_match(facts, FACT_GROUP, glob + 1, false);
		if (r != 0)
			return r < 0 ? r : 0;
	}
	return picked || !picks;
}

int condition_test(struct facts *facts, const char *word, bool wanted, struct line *line,
		   struct fault *fault)
{
	AUTO(strings_clear) struct strings globs = { 0 };
	enum fact fact = key_of(word);
	int r = split_globs(word, &globs, fault);

	if (r < 0)
		return r;
	if (condition_table[fact].is_of_login)
		line->flags |= LINE_PERSONAL;
	if (!wanted)
		return 0;
	bool picks = fact == FACT_GROUP && line->flags & LINE_EACH_GROUP && !facts->anyone;
	r = picks ? match_each_group(facts, &globs) : facts_match_list(facts, fact, &globs, false);
	if (r < 0)
		return fault_system(fault, r, "cannot test '%s'", word);
	if (picks)
		return r;
	/* Alice and alice can be two accounts, so the case has to count; but not in silence. */
	if (condition_table[fact].case_counts && !line->note &&
	    facts_match_list(facts, fact, &globs, true) == !r) {
		line->note = string_printf("'%s' differs only in case from a name of this login, "
					   "and the case of user and group names counts",
					   word);
		line->flags |= LINE_WARNS;
	}
	return r;
}
