// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/check_clashes.h"

#include <string.h>

#include "base/ascii.h"
#include "base/path.h"

bool line_may_assign(const struct line *line)
{
	return line->bits && (line->kind == LINE_MAKE || line->flags & LINE_VARIES);
}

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

static void check_place(struct findings *findings, const struct line *first,
			const struct line *line)
{
	/* A substitution has left a star, and two of those need not be the same. */
	if (strchr(line->at, '*'))
		return;
	for (const struct line *earlier = first; earlier < line; earlier++) {
		if (!line_may_assign(earlier) || !earlier->at || !same_path(earlier->at, line->at))
			continue;
		if ((!is_for_all(earlier) && !is_for_all(line)) || earlier->flags & LINE_OPTIONAL ||
		    is_cancelled(earlier, line))
			continue;
		findings_add(findings, FAULT, line,
			     "at=%s is the place of %s: already, on line %u; give the two lines "
			     "conditions that exclude each other",
			     line->at, earlier->name, earlier->number);
		return;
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
		if (line->at)
			check_place(findings, lines, line);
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
