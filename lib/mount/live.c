// SPDX-License-Identifier: BSD-3-Clause
#include "mount/live.h"

#include <string.h>

#include "mount/entry.h"
#include "plan/mount_limit.h"
#include "plan/place.h"

static int make(struct view *view, struct plan *plan, struct assignment *a, bool from_copy,
		struct fault *fault)
{
	struct fault ignored;
	int r = root_set_unbindable(&view->root, true, fault);

	if (r < 0)
		return r;
	if (from_copy)
		r = entry_make_from_copy(&view->root, &view->server, plan, a, fault);
	else
		r = entry_make(&view->root, &view->server, plan, a, fault);
	root_set_unbindable(&view->root, false, &ignored);
	return r;
}

int live_make(struct view *view, struct plan *plan, struct assignment *a, struct fault *fault)
{
	int r = a->mounts ? mount_limit_check_again(plan, fault) : 0;

	return r < 0 ? r : make(view, plan, a, false, fault);
}

int live_adopt(struct view *view, struct plan *plan, struct assignment *a, struct fault *fault)
{
	int r = make(view, plan, a, a->method != METHOD_LINK, fault);

	if (r < 0 || !a->at)
		return r;
	r = entry_make_place(&view->root, &view->server, plan, a, fault);
	if (r < 0)
		live_undo(view, a);
	return r;
}

int live_undo(struct view *view, struct assignment *a)
{
	return entry_undo(&view->root, &view->server, a);
}

static int step_check_empty(const struct job *job, struct found *found)
{
	int r = walk_stat(job->dir, false, &found->status);

	if (r < 0)
		return r;
	if (!S_ISDIR(found->status.stx_mode))
		return found->status.stx_size ? -ENOTEMPTY : 0;
	return fd_check_empty(job->dir);
}

int live_check_place(struct plan *plan, const char *path, struct fault *fault)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;

	for (size_t i = 0; i < plan->count; i++)
		if (plan->items[i]->at && strcmp(plan->items[i]->at, path) == 0)
			return fault_set(fault, -EBUSY,
					 "it is the place of %s:", plan->items[i]->name);
	AUTO_CLOSE int place = place_open(plan, path, fault);
	if (place < 0)
		return place;
	struct job job = { .dir = place, .in_child = true };
	int r = guard_run(&plan->guard, AS_ROOT, step_check_empty, job, &found);
	if (r == -EACCES)
		r = guard_run(&plan->guard, AS_USER, step_check_empty, job, &found);
	if (r == -ENOTEMPTY)
		return fault_set(fault, r, "it is not empty, and may be in use");
	return r < 0 ? fault_system(fault, r, "cannot read it") : 0;
}
