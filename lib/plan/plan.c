// SPDX-License-Identifier: BSD-3-Clause
#include "plan/plan.h"

#include <search.h>
#include <string.h>

#include "base/ascii.h"

static int compare_names(const void *a, const void *b)
{
	return ascii_compare(((const struct assignment *)a)->name,
			     ((const struct assignment *)b)->name);
}

void plan_init(struct plan *plan, struct policy *policy)
{
	*plan = (struct plan){ .policy = policy, .guard.user = &policy->facts.user };
	plan_restart_clock(plan);
}

void plan_restart_clock(struct plan *plan)
{
	guard_start_clock(&plan->guard, plan->policy->settings.timeout);
}

struct assignment *plan_find(const struct plan *plan, const char *name)
{
	struct assignment key = { .name = (char *)name };
	struct assignment **found = tfind(&key, &plan->by_name, compare_names);

	return found ? *found : NULL;
}

bool plan_still_grants(const struct plan *plan, const struct origin *derived)
{
	const struct assignment *grant = plan_find(plan, derived->grant);

	return grant && strcmp(grant->origin.signature, derived->grant_signature) == 0;
}

int plan_check_room(const struct plan *plan, const char *name, struct fault *fault)
{
	const struct assignment *other = plan_find(plan, name);

	if (other)
		return fault_set(fault, -EEXIST,
				 "it is already assigned, to %s; cancel that first with '%s: $'",
				 other->source, other->name);
	if (plan->count >= plan->policy->settings.max_assignments)
		return fault_set(
			fault, -ENOSPC,
			"the login has %u assignments, which is the policy's max_assignments",
			plan->policy->settings.max_assignments);
	return 0;
}

int plan_add(struct plan *plan, struct assignment **assignment, struct fault *fault)
{
	int r = plan_check_room(plan, (*assignment)->name, fault);

	if (r < 0)
		return r;
	if (!ARRAY_PUSH(plan->items, plan->count))
		return fault_memory(fault);
	if (!tsearch(*assignment, &plan->by_name, compare_names)) {
		plan->count--;
		return fault_memory(fault);
	}
	plan->mount_limit.used += (*assignment)->mounts;
	plan->items[plan->count - 1] = TAKE(*assignment);
	return 0;
}

struct assignment *plan_find_to_cancel(const struct plan *plan, const char *name, bool admin,
				       struct fault *fault)
{
	struct assignment *assignment = plan_find(plan, name);

	if (!assignment)
		fault_set(fault, 0, "there is no such assignment to cancel");
	else if (!admin && !assignment_yields(assignment))
		fault_set(fault, 0, "only an administrator can cancel a line with '%s'",
			  assignment->required ? "required" : "at=");
	else
		return assignment;
	return NULL;
}

void plan_take(struct plan *plan, struct assignment *assignment)
{
	size_t i = --plan->count;

	while (plan->items[i] != assignment)
		i--;
	memmove(plan->items + i, plan->items + i + 1,
		(plan->count - i) * sizeof(struct assignment *));
	plan->mount_limit.used -= assignment->mounts;
	tdelete(assignment, &plan->by_name, compare_names);
}

void plan_remove(struct plan *plan, struct assignment *assignment)
{
	plan_take(plan, assignment);
	fd_close(&assignment->fd);
	fd_close(&assignment->at_fd);
	fd_close(&assignment->entry_fd);
	fd_close(&assignment->idmap_fd);
	assignment_free(plan->removed);
	plan->removed = assignment;
}

void plan_cancel(struct plan *plan, struct assignment *assignment, bool admin)
{
	/* Without the memory for this, a reload just gives it again. */
	if (!admin && assignment->origin.admin)
		strings_add(&plan->declined, assignment->name);
	plan_remove(plan, assignment);
}

/* Each tmpfs has the same path. */
static char *name_uncreated(const struct assignment *base, const char *path)
{
	return string_printf("%s\n%s", base && base->volume ? base->volume : "", path);
}

int plan_would_create(struct plan *plan, const struct assignment *base, const char *path)
{
	return strings_take(&plan->uncreated, name_uncreated(base, path));
}

bool plan_would_have(const struct plan *plan, const struct assignment *base, const char *path)
{
	AUTO_FREE char *name = name_uncreated(base, path);

	return name && strings_have(&plan->uncreated, name);
}

void plan_forget_trees(struct plan *plan)
{
	for (size_t i = 0; i < plan->tree_count; i++) {
		free(plan->trees[i].path);
		free(plan->trees[i].border);
	}
	free(TAKE(plan->trees));
	plan->tree_count = 0;
	plan->trees_error = 0;
}

const struct tree *plan_tree(const struct plan *plan, bool stored)
{
	return stored ? &plan->policy->settings.matrix_tree : &plain_tree;
}

static void free_item(void *item)
{
	assignment_free(item);
}

void plan_clear(struct plan *plan)
{
	tdestroy(plan->by_name, free_item);
	free(plan->items);
	assignment_free(plan->removed);
	guard_clear(&plan->guard);
	plan_forget_trees(plan);
	strings_clear(&plan->declined);
	strings_clear(&plan->uncreated);
	*plan = (struct plan){ 0 };
}
