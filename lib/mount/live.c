// SPDX-License-Identifier: BSD-3-Clause
#include "mount/live.h"

#include <fcntl.h>
#include <string.h>

#include "mount/calls.h"
#include "mount/entry.h"
#include "plan/budget.h"
#include "plan/place.h"

/* No assignment's entry starts with a dot. */
#define STAGE ".stage"

static int make(struct view *view, struct plan *plan, struct assignment *a, struct fault *fault)
{
	struct fault ignored;
	int r = root_set_unbindable(&view->root, true, fault);

	if (r < 0)
		return r;
	r = entry_make(&view->root, &view->server, plan, a, fault);
	root_set_unbindable(&view->root, false, &ignored);
	return r;
}

int live_make(struct view *view, struct plan *plan, struct assignment *a, struct fault *fault)
{
	int r = a->mounts ? budget_check_again(plan, fault) : 0;

	return r < 0 ? r : make(view, plan, a, fault);
}

static int make_from_stage(struct view *view, struct plan *plan, struct assignment *a, int stage,
			   struct fault *fault)
{
	int r = entry_add(stage, a);

	if (r == 0)
		r = mount_attach(a->fd, stage, a->entry);
	if (r < 0)
		return fault_system(fault, r, "cannot mount %s", a->source);
	guard_forget_mounts(&plan->guard);
	return make(view, plan, a, fault);
}

/*
 * The kernel copies only from mounts that are attached. The source has none of its limits yet, so
 * for that moment it is in a directory that only root can enter.
 */
static int make_from_copy(struct view *view, struct plan *plan, struct assignment *a,
			  struct fault *fault)
{
	if (mkdirat(view->root.top, STAGE, 0700) < 0 && errno != EEXIST)
		return fault_system(fault, -errno, "cannot prepare the root directory");
	AUTO_CLOSE int stage = fd_open(view->root.top, STAGE, O_PATH | O_DIRECTORY, 0);
	if (stage < 0)
		return fault_system(fault, stage, "cannot prepare the root directory");
	int r = make_from_stage(view, plan, a, stage, fault);
	entry_clear(stage, a);
	unlinkat(view->root.top, STAGE, AT_REMOVEDIR);
	return r;
}

int live_adopt(struct view *view, struct plan *plan, struct assignment *a, struct fault *fault)
{
	if (a->method == METHOD_LINK)
		return make(view, plan, a, fault);
	int r = make_from_copy(view, plan, a, fault);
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
	struct job job = { .dir = place, .slow = true };
	int r = guard_run(&plan->guard, AS_ROOT, step_check_empty, job, &found);
	if (r == -EACCES)
		r = guard_run(&plan->guard, AS_USER, step_check_empty, job, &found);
	if (r == -ENOTEMPTY)
		return fault_set(fault, r, "it is not empty, and may be in use");
	return r < 0 ? fault_system(fault, r, "cannot read it") : 0;
}
