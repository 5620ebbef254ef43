// SPDX-License-Identifier: BSD-3-Clause
#include "mount/view.h"

#include <fcntl.h>

#include "mount/at.h"
#include "mount/calls.h"
#include "plan/budget.h"
#include "plan/place.h"

/* How many of a user's lines are made between two counts of the namespace's mounts. */
#define LINES_BETWEEN_COUNTS 16
/* The mounts of a user's lines get the policy's timeout plus this. */
#define TIME_FOR_USERS_MOUNTS (2 * SECOND)

static int add_entry(int dir, const struct assignment *a)
{
	/* An at= place shows this entry once the assignment has gone, and must stay readable. */
	mode_t mode = a->at ? 0555 : 0;

	if (a->directory)
		return or_errno(mkdirat(dir, a->entry, mode));
	return or_errno(mknodat(dir, a->entry, S_IFREG | (mode & 0444), 0));
}

/* This also detaches whatever is mounted on the entry in other namespaces. */
static int remove_entry(int dir, const struct assignment *a)
{
	bool directory = a->directory && a->method != METHOD_LINK;

	return or_errno(unlinkat(dir, a->entry, directory ? AT_REMOVEDIR : 0));
}

/* Returns a descriptor of the new mount. */
static int bind_on_entry(int dir, const struct assignment *a, unsigned attributes)
{
	AUTO_CLOSE int mount = mount_copy_mapped(a->fd, attributes, a->idmap_fd);

	if (mount < 0)
		return mount;
	int r = mount_attach(mount, dir, a->entry);
	return r < 0 ? r : fd_take(&mount);
}

/* A copy of the source. If this fails, only the lines that derive from it fail. */
static int hide_copy(const struct view *view, const struct assignment *a, unsigned attributes)
{
	if (view->root.hidden < 0)
		return -1;
	if (add_entry(view->root.hidden, a) < 0)
		return -1;
	return bind_on_entry(view->root.hidden, a, attributes);
}

/* Afterwards a->fd is the login's own copy of the source. */
static int mount_on_entry(struct view *view, struct plan *plan, struct assignment *a,
			  struct fault *fault)
{
	unsigned attributes = MOUNT_SAFE;

	if (a->noexec || (!a->directory && !(a->rights & ASSIGN_E)))
		attributes |= MOUNT_ATTR_NOEXEC;
	if (a->at) {
		a->entry_fd = fd_open(view->root.top, a->entry, O_PATH | O_NOFOLLOW, 0);
		if (a->entry_fd < 0)
			return fault_system(fault, a->entry_fd, "cannot open its mount point");
	}
	if (a->method == METHOD_ASSIGNFS) {
		int r = server_mount(&view->server, plan, a, attributes, view->root.top, fault);
		if (r < 0)
			return r;
		fd_replace(&a->fd, hide_copy(view, a, attributes));
		return 0;
	}
	if (rights_are_read_only(a->rights))
		attributes |= MOUNT_ATTR_RDONLY;
	fd_replace(&a->fd, bind_on_entry(view->root.top, a, attributes));
	return a->fd < 0 ? fault_system(fault, a->fd, "cannot mount %s", a->source) : 0;
}

static int make(struct view *view, struct plan *plan, struct assignment *a, struct fault *fault)
{
	if (a->method == METHOD_LINK) {
		if (symlinkat(a->source, view->root.top, a->entry) < 0)
			return fault_system(fault, -errno, "cannot make the link");
		fd_close(&a->fd);
		a->made = true;
		return 0;
	}
	int r = add_entry(view->root.top, a);
	if (r < 0)
		return fault_system(fault, r, "cannot make its mount point");
	r = mount_on_entry(view, plan, a, fault);
	if (r < 0) {
		remove_entry(view->root.top, a);
		return r;
	}
	a->awaits_idmap = false;
	fd_close(&a->idmap_fd);
	a->made = true;
	return 0;
}

/*
 * While the root directory is unbindable, an assignment of a directory above it does not take in
 * copies of the others. It cannot stay so: user namespaces could no longer bind / recursively.
 */
static int set_unbindable(const struct view *view, bool unbindable, struct fault *fault)
{
	if (!view->mounted)
		return 0;
	int r = mount_propagate(root_lowest(&view->root), unbindable ? MS_UNBINDABLE : MS_PRIVATE);
	return r < 0 ? fault_system(fault, r, "cannot prepare the root directory") : 0;
}

int view_make(struct view *view, struct plan *plan, struct assignment *assignment,
	      struct fault *fault)
{
	struct fault ignored;
	int r = assignment->mounts ? budget_check_again(plan, fault) : 0;

	if (r < 0)
		return r;
	r = set_unbindable(view, true, fault);
	if (r < 0)
		return r;
	r = make(view, plan, assignment, fault);
	set_unbindable(view, false, &ignored);
	return r;
}

static int undo_entry(int dir, const struct assignment *assignment)
{
	while (assignment->method != METHOD_LINK && mount_detach(dir, assignment->entry) == 0)
		continue;
	return remove_entry(dir, assignment);
}

int view_undo(struct view *view, const struct assignment *assignment)
{
	if (assignment->serial)
		server_revoke(&view->server, assignment->serial);
	if (assignment->serial && view->root.hidden >= 0)
		undo_entry(view->root.hidden, assignment);
	return undo_entry(view->root.top, assignment);
}

/* A user could stop assignfs and list thousands of lines, to keep root busy for minutes. */
static int check_users_share(struct plan *plan, size_t made, usec_t deadline, struct fault *fault)
{
	if (clock_now() >= deadline)
		return fault_system(fault, -ETIMEDOUT, "it was not made");
	return made % LINES_BETWEEN_COUNTS == 0 ? budget_check_again(plan, fault) : 0;
}

static void make_entries(struct view *view, struct plan *plan, const struct view_observer *observer)
{
	usec_t deadline = clock_now() + plan->policy->is.timeout + TIME_FOR_USERS_MOUNTS;
	struct fault fault;
	/* After an error here, the rest are reported with it and not made. */
	int obstacle = set_unbindable(view, true, &fault);

	for (size_t i = 0, made = 0; i < plan->count; i++) {
		struct assignment *a = plan->items[i];

		if (a->made)
			continue;
		observer->progress(observer->context);
		if (!obstacle && plan->users_turn)
			obstacle = check_users_share(plan, ++made, deadline, &fault);
		int r = obstacle;
		if (!obstacle)
			r = make(view, plan, a, &fault);
		if (r < 0) {
			observer->report(observer->context, a, &fault);
			plan_remove(plan, plan->items[i--]);
		}
	}
	set_unbindable(view, false, &fault);
}

static int make_place(struct view *view, struct plan *plan, struct assignment *a,
		      struct fault *fault)
{
	if (a->at_fd < 0)
		a->at_fd = place_open(plan, a->at, fault);
	if (a->at_fd < 0)
		return fault_set(fault, a->at_fd, "at=: %s", fault->text);
	int r = at_mount(&plan->guard, view->root.top, view->server.id, a);
	return r < 0 ? fault_system(fault, r, "cannot mount it at %s", a->at) : 0;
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
		if (make_place(view, plan, a, &fault) == 0)
			continue;
		observer->report(observer->context, a, &fault);
		view_undo(view, a);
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
	for (size_t i = 0; i < plan->count; i++)
		if (plan->items[i]->at_mount >= 0)
			mount_detach_stack(plan->items[i]->at_mount);
	mount_detach_stack(root_lowest(&view->root));

	for (size_t i = 0; i < plan->count; i++) {
		struct assignment *a = plan->items[i];

		/* The next PAM module may want to unmount the source, or lock its device. */
		fd_close(&a->fd);
		remove_entry(view->root.top, a);
		if (a->serial && view->root.hidden >= 0)
			remove_entry(view->root.hidden, a);
	}
	server_stop(&view->server);
}
