// SPDX-License-Identifier: BSD-3-Clause
#include "plan/order.h"

#include <string.h>

#include "base/ascii.h"
#include "base/path.h"

struct item {
	struct line line;
	char *place; /* absolute, or NULL */
	bool waits;
};

static bool same_name(const char *a, const char *b)
{
	return a && b && ascii_compare(a, b) == 0;
}

static bool is_cancelled(const char *name, const struct item *items, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (items[i].line.kind == LINE_CANCEL && same_name(items[i].line.name, name))
			return true;
	return false;
}

/* Whether a later line covers or uncovers a directory above its place. */
static bool is_inside_unsettled(const struct item *items, size_t count, size_t index)
{
	for (size_t i = 0; items[index].place && i < count; i++) {
		const char *rest =
			items[i].place ? path_below(items[index].place, items[i].place) : NULL;

		if (!rest || !*rest)
			continue;
		if (i > index || items[i].waits)
			return true;
		if (is_cancelled(items[i].line.name, items + index, count - index))
			return true;
	}
	return false;
}

static bool follows_one_that_waits(const struct item *items, size_t index)
{
	const struct line *line = &items[index].line;

	for (size_t i = 0; i < index; i++) {
		const struct line *earlier = &items[i].line;

		if (items[i].waits &&
		    (same_name(line->name, earlier->name) || same_name(line->base, earlier->name) ||
		     same_name(line->name, earlier->base)))
			return true;
	}
	return false;
}

/* Append to out the lines that need not wait, and close up the rest. Returns how many are left. */
static size_t take_round(struct item *items, size_t count, struct line **out)
{
	size_t waiting = 0, left = 0;

	for (size_t i = 0; i < count; i++) {
		items[i].waits = is_inside_unsettled(items, count, i) ||
				 (waiting && follows_one_that_waits(items, i));
		waiting += items[i].waits;
	}
	for (size_t i = 0; i < count; i++) {
		/* Lines that all wait for each other are left as they are. */
		if (items[i].waits && waiting < count) {
			items[left++] = items[i];
			continue;
		}
		*(*out)++ = items[i].line;
		free(items[i].place);
	}
	return left;
}

static bool has_place(const struct line *line)
{
	return line->kind == LINE_MAKE && line->at;
}

int order_by_places(struct line *lines, size_t count, const char *home)
{
	size_t places = 0;
	int r = 0;

	for (size_t i = 0; i < count; i++)
		places += has_place(&lines[i]);
	if (places < 2)
		return 0;
	AUTO_FREE struct item *items = calloc(count, sizeof(*items));
	if (!items)
		return -ENOMEM;
	for (size_t i = 0; i < count; i++) {
		const char *at = lines[i].at;

		items[i].line = lines[i];
		if (!has_place(&lines[i]))
			continue;
		items[i].place = *at == '~' ? path_join(home ? home : "~", at + 2) : strdup(at);
		if (items[i].place)
			path_tidy(items[i].place);
		else
			r = -ENOMEM;
	}
	while (count)
		count = take_round(items, count, &lines);
	return r;
}
