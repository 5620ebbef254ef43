// SPDX-License-Identifier: BSD-3-Clause
#include "mount/view.h"

#include "mount/calls.h"
#include "mount/entry.h"
#include "plan/mount_limit.h"

/* How many of a user's lines are made between two counts of the namespace's mounts. */
#define LINES_BETWEEN_COUNTS 16
/* The mounts of a user's lines get the policy's timeout plus this. */
#define TIME_FOR_USERS_MOUNTS (2 * SECOND)

/* A user could stop assignfs and list thousands of lines, to keep root busy for minutes. */
static int check_users_share(struct plan *plan, size_t made, usec_t deadline, struct fault *fault)
{
	if (clock_now() >= deadline)
		return fault_system(fault, -ETIMEDOUT, "it was not made");
	return made % LINES_BETWEEN_COUNTS == 0 ? mount_limit_check_again(plan, fault) : 0;
}

static void make_entries(struct view *view, struct plan *plan, const struct view_observer *observer)
{
	usec_t deadline = clock_now() + plan->policy->settings.timeout + TIME_FOR_USERS_MOUNTS;
	struct fault fault;
	/* After an error here, the rest are reported with it and not made. */
	int obstacle = root_set_unbindable(&view->root, true, &fault);

	for (size_t i = 0; i < plan->count; i++) {
		struct assignment *a = plan->items[i];

		if (a->made)
			continue;
		observer->progress(observer->context);
		if (!obstacle && plan->users_turn)
			obstacle = check_users_share(plan, ++view->made_for_user, deadline, &fault);
		int r = obstacle;
		if (!obstacle)
			r = entry_make(&view->root, &view->server, plan, a, &fault);
		if (r < 0) {
			observer->report(observer->context, a, &fault);
			plan_remove(plan, plan->items[i--]);
		}
	}
	root_set_unbindable(&view->root, false, &fault);
}

static void make_places(struct view *view, struct plan *plan, const struct view_observer *observer)
{
	usec_t deadline = plan->guard.deadline;
	struct fault fault;

	/* A user who has stalled assignfs must not leave a place uncovered for lack of time. */
	plan_restart_clock(plan);
	for (size_t i = 0; i < plan->count; i++) {
		struct assignment *a = plan->items[i];

		if (!a->at || a->at_mount >= 0)
			continue;
		observer->progress(observer->context);
		if (entry_make_place(&view->root, &view->server, plan, a, &fault) == 0)
			continue;
		observer->report(observer->context, a, &fault);
		entry_undo(&view->root, &view->server, a);
		plan_remove(plan, plan->items[i--]);
	}
	plan->guard.deadline = deadline;
}

void view_make_all(struct view *view, struct plan *plan, const struct view_observer *observer)
{
	/* Those that are yet to be made come last. */
	if (!plan->count || plan->items[plan->count - 1]->made)
		return;
	make_entries(view, plan, observer);
	/* Last, so that a source beneath an at= place is copied before it is covered. */
	make_places(view, plan, observer);
}

void view_revoke(struct view *view, struct plan *plan)
{
	if (!view->mounted)
		return;
	server_revoke(&view->server, 0);
	/* These stay open until the process ends, which nobody waits for. */
	for (size_t i = 0; i < plan->count; i++)
		entry_take_reference(plan->items[i]);
	for (size_t i = 0; i < plan->count; i++)
		if (plan->items[i]->at_mount >= 0)
			mount_detach_stack(plan->items[i]->at_mount);
	mount_detach_stack(root_lowest(&view->root));

	for (size_t i = 0; i < plan->count; i++) {
		struct assignment *a = plan->items[i];

		/* The next PAM module may want to unmount the source, or lock its device. */
		fd_close(&a->fd);
		entry_remove(view->root.top, a);
		if (a->serial && view->root.hidden >= 0)
			entry_remove(view->root.hidden, a);
	}
	server_stop(&view->server);
}
