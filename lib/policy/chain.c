// SPDX-License-Identifier: BSD-3-Clause
#include "policy/chain.h"

#include <string.h>

#include "base/ascii.h"

static const char *const sources[SOURCE_COUNT] = { "files", "home", "program" };
static const char *const statuses[STATUS_COUNT] = { "success", "notfound", "unavail", "tryagain" };
static const char *const actions[ACTION_COUNT] = { "return", "continue", "merge" };

const char *source_name(enum source source)
{
	return sources[source];
}

const char *status_name(enum status status)
{
	return statuses[status];
}

static bool take_mark(const char **text, char mark)
{
	*text += strspn(*text, " \t");
	if (**text != mark)
		return false;
	*text += mark != '\0';
	return true;
}

static int take_keyword(const char **text, const char *const *words, int count, const char *wanted,
			struct fault *fault)
{
	const char *word = *text + strspn(*text, " \t");
	size_t length = strcspn(word, " \t[]=!");

	*text = word + length;
	for (int i = 0; i < count; i++)
		if (ascii_spells(word, length, words[i]))
			return i;
	return fault_set(fault, -EINVAL, "expected %s, not '%.*s'", wanted,
			 (int)strcspn(word, " \t"), word);
}

static int parse_criterion(const char **text, struct chain_link *link, struct fault *fault)
{
	bool negated = take_mark(text, '!');
	int status = take_keyword(text, statuses, STATUS_COUNT,
				  "SUCCESS, NOTFOUND, UNAVAIL or TRYAGAIN", fault);

	if (status < 0)
		return status;
	if (!take_mark(text, '='))
		return fault_set(fault, -EINVAL, "expected [STATUS=action]");
	int action = take_keyword(text, actions, ACTION_COUNT, "return, continue or merge", fault);
	for (int i = 0; action >= 0 && i < STATUS_COUNT; i++)
		if ((i == status) != negated)
			link->on[i] = (enum action)action;
	return action;
}

int chain_parse(const char *text, struct chain *chain, struct fault *fault)
{
	*chain = (struct chain){ 0 };
	do {
		int source =
			take_keyword(&text, sources, SOURCE_COUNT, "files, home or program", fault);

		if (source < 0)
			return source;
		if (chain_has(chain, (enum source)source))
			return fault_set(fault, -EINVAL, "'%s' is named twice", sources[source]);

		struct chain_link *link = &chain->links[chain->count++];
		*link = (struct chain_link){ (enum source)source,
					     { ACTION_RETURN, ACTION_CONTINUE, ACTION_CONTINUE,
					       ACTION_CONTINUE } };
		while (take_mark(&text, '[')) {
			do {
				if (take_mark(&text, '\0'))
					return fault_set(fault, -EINVAL,
							 "a '[' is not closed; add ']'");
				if (parse_criterion(&text, link, fault) < 0)
					return -EINVAL;
			} while (!take_mark(&text, ']'));
		}
	} while (!take_mark(&text, '\0'));
	return 0;
}

bool chain_has(const struct chain *chain, enum source source)
{
	for (size_t i = 0; i < chain->count; i++)
		if (chain->links[i].source == source)
			return true;
	return false;
}
