// SPDX-License-Identifier: BSD-3-Clause
/*
 * Lines of one profile that clash for whoever gets both, even if no such user exists yet.
 *
 * The evaluator cannot tell that: plan_check_room and place_find need one user's assignments, with
 * conditions decided and paths opened. So this compares only what the lines say, and logins.c
 * reports the clashes that the evaluator finds for real users.
 */
#include "assignctl/check/clashes.h"

#include <string.h>

#include "base/ascii.h"
#include "base/path.h"
#include "profile/condition.h"
#include "profile/words.h"

/* Each line is compared with each. Beyond this, only the trial of real logins finds a clash. */
#define MOST_TO_COMPARE 10000

static bool is_for_all(const struct line *line)
{
	return !(line->flags & (LINE_PERSONAL | LINE_OPTIONAL));
}

static bool same_path(const char *a, const char *b)
{
	AUTO_FREE char *one = must(strdup(a));
	AUTO_FREE char *other = must(strdup(b));

	path_tidy(one);
	path_tidy(other);
	return strcmp(one, other) == 0;
}

static bool is_cancelled(const struct line *line, const struct line *end)
{
	for (const struct line *later = line + 1; later < end; later++)
		if (!later->bits && later->name && ascii_compare(later->name, line->name) == 0)
			return true;
	return false;
}

/* A new string: its conditions, one after another. */
static char *conditions_of(const struct line *line)
{
	AUTO(words_clear) struct words words = { 0 };
	struct buffer text = { 0 };
	struct fault ignored;

	must_succeed(words_split(line->text, strlen(line->text), &words, &ignored));
	for (size_t i = 2; i < words.count; i++)
		if (condition_is(words.items[i].text))
			buffer_printf(&text, "%s\n", words.items[i].text);
	return must(buffer_finish(&text));
}

/* Whether everybody who gets one of the two lines gets the other too. */
static bool go_together(const struct line *earlier, const struct line *line)
{
	if ((earlier->flags | line->flags) & LINE_OPTIONAL || is_cancelled(earlier, line))
		return false;
	if (is_for_all(earlier) || is_for_all(line))
		return true;
	AUTO_FREE char *one = conditions_of(earlier);
	AUTO_FREE char *other = conditions_of(line);
	return strcmp(one, other) == 0;
}

/* A substitution has left a star, and two of those need not be the same. */
static const char *find_what_is_shared(const struct line *earlier, const struct line *line)
{
	if (line->at && earlier->at && !strchr(line->at, '*') && same_path(earlier->at, line->at))
		return line->at;
	if (!strchr(line->name, '*') && ascii_compare(earlier->name, line->name) == 0)
		return line->name;
	return NULL;
}

static void check_line(struct findings *findings, const struct line *first, const struct line *line)
{
	for (const struct line *earlier = first; earlier < line; earlier++) {
		const char *shared =
			line_may_assign(earlier) ? find_what_is_shared(earlier, line) : NULL;

		if (!shared || !go_together(earlier, line) || findings_have(findings, line, ""))
			continue;
		findings_add(findings, FAULT, line,
			     "%s%s is the %s of %s: already, on line %u; give the two lines "
			     "conditions that exclude each other",
			     shared == line->at ? "at=" : "", shared,
			     shared == line->at ? "place" : "name", earlier->name, earlier->number);
	}
}

void check_clashes(struct findings *findings, const struct line *lines, size_t count, unsigned most)
{
	size_t certain = 0;
	bool over = false;

	for (const struct line *line = lines; line < lines + count; line++) {
		if (line->kind == LINE_CANCEL && certain)
			certain--;
		if (!line_may_assign(line))
			continue;
		if (count <= MOST_TO_COMPARE)
			check_line(findings, lines, line);
		certain += is_for_all(line);
		if (certain > most && !over)
			findings_add(
				findings, FAULT, line,
				"from this line on, a login has more than the %u assignments that "
				"max_assignments allows",
				most);
		over |= certain > most;
		if (certain > most)
			findings_mark(findings, line, "");
	}
}
