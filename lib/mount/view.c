// SPDX-License-Identifier: BSD-3-Clause
#include "mount/view.h"

#include <fcntl.h>

#include "mount/at.h"
#include "mount/calls.h"

static int mount_entry(struct view *view, struct plan *plan, struct assignment *a,
		       struct fault *fault)
{
	unsigned attributes = MOUNT_SAFE;

	if (a->noexec || (!a->directory && !(a->rights & ASSIGN_E)))
		attributes |= MOUNT_ATTR_NOEXEC;
	if (a->method == METHOD_ASSIGNFS)
		return server_mount(&view->server, plan, a, attributes, view->root, fault);
	if (rights_are_read_only(a->rights))
		attributes |= MOUNT_ATTR_RDONLY;
	AUTO_CLOSE int mount = mount_copy(a->fd, attributes);
	int r = mount < 0 ? mount : mount_attach(mount, view->root, a->entry);
	return r < 0 ? fault_system(fault, r, "cannot mount %s", a->source) : 0;
}

static int remove_entry(const struct view *view, const struct assignment *a)
{
	return or_errno(unlinkat(view->root, a->entry,
				 a->directory && a->method != METHOD_LINK ? AT_REMOVEDIR : 0));
}

static int make(struct view *view, struct plan *plan, struct assignment *a, struct fault *fault)
{
	if (a->method == METHOD_LINK)
		return symlinkat(a->source, view->root, a->entry) < 0 ?
			       fault_system(fault, -errno, "cannot make the link") :
			       0;

	if ((a->directory ? mkdirat(view->root, a->entry, 0) :
			    mknodat(view->root, a->entry, S_IFREG, 0)) < 0)
		return fault_system(fault, -errno, "cannot make its mount point");
	int r = mount_entry(view, plan, a, fault);
	if (r < 0)
		remove_entry(view, a);
	return r;
}

/*
 * While the root directory is unbindable, an assignment of a directory above it does not take in
 * copies of the others. It cannot stay so: user namespaces could no longer bind / recursively.
 */
static int set_unbindable(const struct view *view, bool unbindable, struct fault *fault)
{
	int r = view->mounted ?
			mount_propagate(view->root, unbindable ? MS_UNBINDABLE : MS_PRIVATE) :
			0;

	return r < 0 ? fault_system(fault, r, "cannot prepare the root directory") : 0;
}

int view_make(struct view *view, struct plan *plan, struct assignment *assignment,
	      struct fault *fault)
{
	struct fault ignored;
	int r = set_unbindable(view, true, fault);

	if (r == 0)
		r = make(view, plan, assignment, fault);
	set_unbindable(view, false, &ignored);
	return r;
}

int view_undo(struct view *view, const struct assignment *assignment)
{
	while (assignment->method != METHOD_LINK &&
	       mount_detach(view->root, assignment->entry) == 0)
		continue;
	if (assignment->serial)
		server_revoke(&view->server, assignment->serial);
	return remove_entry(view, assignment);
}

void view_make_all(struct view *view, struct plan *plan, view_report *report, void *context)
{
	struct fault fault;
	int prepared = set_unbindable(view, true, &fault);

	for (size_t i = 0; i < plan->count; i++) {
		struct assignment *a = plan->items[i];

		if (a->made || (a->made = prepared == 0 && make(view, plan, a, &fault) == 0))
			continue;
		report(context, a, &fault);
		plan_remove(plan, plan->items[i--]);
	}
	set_unbindable(view, false, &fault);

	/* Last, so that the lines beside one get their sources as they were. */
	for (size_t i = 0; i < plan->count; i++) {
		struct assignment *a = plan->items[i];
		int r = a->at_fd >= 0 ? at_mount(&plan->guard.mounts, view->root, view->id, a) : 0;

		if (r == 0)
			continue;
		fault_system(&fault, r, "cannot mount it at %s", a->at);
		report(context, a, &fault);
		view_undo(view, a);
		plan_remove(plan, plan->items[i--]);
	}
}

void view_revoke(struct view *view, const struct plan *plan)
{
	if (!view->mounted)
		return;
	server_revoke(&view->server, 0);
	for (size_t i = 0; i < plan->count; i++)
		if (plan->items[i]->at_mount >= 0)
			mount_detach_stack(plan->items[i]->at_mount);
	mount_detach_stack(view->root);
}

void view_remove_entries(const struct view *view, const struct plan *plan)
{
	for (size_t i = 0; view->mounted && i < plan->count; i++)
		remove_entry(view, plan->items[i]);
}
