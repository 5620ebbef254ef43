// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/reload/user_lines.h"

#include <string.h>

#include "base/path.h"
#include "plan/obey.h"

/* The user's name may be an administrator's too. No profile can spell this one. */
#define SCRATCH_NAME "\n"

struct derived {
	struct assignment **items;
	size_t count;
};

static void derived_clear(struct derived *derived)
{
	for (size_t i = 0; i < derived->count; i++)
		assignment_free(derived->items[i]);
	free(derived->items);
}

static int derive_again(struct plan *fresh, const struct assignment *old, struct derived *derived)
{
	const struct assignment *grant = plan_find(fresh, old->origin.grant);
	const char *inside = grant ? path_below(old->source, grant->source) : NULL;
	struct rights_text bits = rights_as_bits(old->stored, old->rights);
	struct outcome outcome;

	if (!inside || grant->stored != old->stored)
		return 0;
	struct line line = { .kind = LINE_MAKE,
			     .start = FROM_NAME,
			     .flags = (old->noexec ? LINE_NOEXEC : 0U) |
				      (old->method == METHOD_LINK ? LINE_LINK : 0U),
			     .file = old->file,
			     .number = old->number,
			     .name = (char[]){ SCRATCH_NAME },
			     .base = grant->name,
			     .path = (char *)inside,
			     .bits = bits.text,
			     .fd = -1 };
	plan_obey(fresh, &line, &outcome);
	struct assignment *made = plan_find(fresh, SCRATCH_NAME);
	if (!made)
		return 0;
	if (!ARRAY_PUSH(derived->items, derived->count))
		return -ENOMEM;
	plan_take(fresh, made);
	derived->items[derived->count - 1] = made;
	free(made->name);
	free(made->entry);
	made->name = strdup(old->name);
	made->entry = strdup(old->entry);
	return made->name && made->entry ? 0 : -ENOMEM;
}

static bool grant_stands(const struct own_lines *own, const struct origin *origin)
{
	const struct assignment *live = plan_find(own->live, origin->grant);

	if (live && live->origin.admin && strings_have(own->kept, live->name))
		return true;
	return plan_still_grants(own->fresh, origin);
}

static int carry_over(const struct own_lines *own, const struct assignment *old,
		      struct derived *derived)
{
	const struct assignment *rival = plan_find(own->fresh, old->name);

	if (rival && !assignment_yields(rival))
		return 0;
	if (!old->origin.grant || grant_stands(own, &old->origin))
		return strings_add(own->kept, old->name);
	return derive_again(own->fresh, old, derived);
}

static bool is_users(const struct own_lines *own, const struct derived *derived, const char *name)
{
	const struct assignment *live = plan_find(own->live, name);

	if (!live || live->origin.admin)
		return false;
	for (size_t i = 0; i < derived->count; i++)
		if (strcmp(derived->items[i]->name, live->name) == 0)
			return true;
	return strings_have(own->kept, live->name);
}

static int give_way(const struct own_lines *own, const struct derived *derived)
{
	for (size_t i = own->fresh->count; i--;) {
		struct assignment *a = own->fresh->items[i];

		if (!assignment_yields(a))
			continue;
		if (strings_have_any_case(&own->live->declined, a->name)) {
			if (strings_add(own->declined, a->name) < 0)
				return -ENOMEM;
			plan_remove(own->fresh, a);
		} else if (is_users(own, derived, a->name)) {
			changes_add(own->changes, CHANGE_WAITS, a->name,
				    "the user has an assignment of their own by that name");
			plan_remove(own->fresh, a);
		}
	}
	return 0;
}

static int carry_all_over(const struct own_lines *own)
{
	AUTO(derived_clear) struct derived derived = { 0 };
	struct fault ignored;
	int r = 0;

	for (size_t i = 0; r == 0 && i < own->live->count; i++)
		if (!own->live->items[i]->origin.admin)
			r = carry_over(own, own->live->items[i], &derived);
	if (r == 0)
		r = give_way(own, &derived);
	for (size_t i = 0; r == 0 && i < derived.count; i++)
		r = plan_add(own->fresh, &derived.items[i], &ignored);
	return r;
}

int own_lines_carry_over(const struct own_lines *own)
{
	struct settings *is = &own->fresh->policy->settings, before = *is;

	/* The lines that are made up here have matrix bits, and take no more room than before. */
	is->protection_old = false;
	is->max_assignments = UINT_MAX;
	plan_restart_clock(own->fresh);
	int r = carry_all_over(own);
	*is = before;
	return r;
}
