// SPDX-License-Identifier: BSD-3-Clause
#include "plan/locate.h"

#include <fcntl.h>
#include <linux/openat2.h>
#include <string.h>

#include "base/ascii.h"
#include "base/path.h"
#include "plan/border.h"
#include "plan/derive.h"

int locate_in_home(const struct plan *plan, const char *rest, char **path, struct fault *fault)
{
	const char *home = plan->policy->facts.user.home;

	if (!home || *home != '/')
		return fault_set(fault, -ENODATA, "the user has no home directory");
	*path = path_join(home, rest);
	return *path ? 0 : fault_memory(fault);
}

/*
 * A user could send a descriptor that they got elsewhere, such as outside their chroot. So it only
 * says which path is meant, and that is walked afresh.
 */
static int descriptor_path(const struct line *line, char **path, struct fault *fault)
{
	char opened[PATH_MAX];
	int r = fd_path(line->fd, opened);

	if (r < 0)
		return fault_system(fault, r, "cannot tell where %s is", line->path);
	*path = strdup(opened);
	return *path ? 0 : fault_memory(fault);
}

int locate_route(const struct plan *plan, const struct line *line, struct requested_path *route,
		 char **storage, struct fault *fault)
{
	int r = 0;

	*route = (struct requested_path){ .path = line->path,
					  .admin = line->admin,
					  .last_is_no_link = line->flags & LINE_CREATE };
	if (line->start == FROM_NAME) {
		route->base = plan_find(plan, line->base);
		if (route->base)
			return 0;
		if (ascii_compare(line->base, "home") != 0)
			return fault_set(fault, -ENOKEY,
					 "'%s:' is not assigned; for a relative path with a colon, "
					 "start with ./",
					 line->base);
	}
	if (line->fd >= 0 && line->start != FROM_NAME) {
		route->opened = &line->fd;
		r = descriptor_path(line, storage, fault);
	} else if (line->start != FROM_ROOT) {
		r = locate_in_home(plan, line->path, storage, fault);
	}
	if (*storage)
		route->path = *storage;
	return r;
}

static bool heeds_only_file_system_ids(struct plan *plan, int fd)
{
	const struct mount_entry *mount;

	return mounts_find_under(&plan->guard.mounts, fd, &mount) == 0 && !mount_is_fuse(mount) &&
	       !mount_is_proc(mount);
}

static bool is_same_object(int fd, const struct statx *status)
{
	struct statx other;

	return fd_peek(fd, &other) == 0 && same_inode(&other, status) &&
	       other.stx_mnt_id == status->stx_mnt_id;
}

/*
 * A child for each line of a user's is slow. But FUSE and procfs let the keeper in where they would
 * not let the user, whatever ids it borrows. So its own walk counts only if it stays on one mount
 * of another kind, or ends at what the user has opened.
 */
static bool open_without_child(struct plan *plan, const struct requested_path *route,
			       struct job job, struct found *found)
{
	if (job.dir >= 0)
		job.resolve |= RESOLVE_NO_XDEV;
	else if (!route->opened)
		return false;
	if (guard_try_as_user(&plan->guard, step_open, job, found) < 0)
		return false;
	if (job.dir < 0 && !is_same_object(*route->opened, &found->status))
		return false;
	return heeds_only_file_system_ids(plan, found->fd);
}

static int open_route(struct plan *plan, const struct requested_path *route, struct job job,
		      struct found *found)
{
	if (!route->admin && open_without_child(plan, route, job, found))
		return 0;
	return guard_run(&plan->guard, actor_for_line(route->admin), step_open, job, found);
}

/* The keeper holds nothing of a link's source, which would keep the host from unmounting it. */
static int open_base(struct plan *plan, const struct requested_path *route, struct found *top)
{
	const struct assignment *base = route->base;
	struct job job = { .dir = -1,
			   .path = base->source,
			   .whole_path = base->source,
			   .resolve = RESOLVE_NO_SYMLINKS };

	if (base->fd < 0 && base->made && base->method == METHOD_LINK)
		return guard_run(&plan->guard, actor_for_line(route->admin), step_open, job, top);
	if (base->fd < 0)
		return -ENOENT;
	top->fd = fd_copy(base->fd);
	return top->fd < 0 ? top->fd : 0;
}

/* Open route->path beneath the base, and work out the rights that the base gives on it. */
static int open_in_base(struct plan *plan, const struct requested_path *route, struct job job,
			struct resolved_path *location, bool *opened)
{
	AUTO(found_clear) struct found top = FOUND_NOTHING;
	int r = open_base(plan, route, &top);

	if (r < 0)
		return r;
	job.dir = top.fd;
	job.resolve = RESOLVE_BENEATH;
	r = open_route(plan, route, job, &location->found);
	if (r < 0)
		return r;
	*opened = true;
	r = derive_rights(plan, route->base, top.fd, location);
	if (r < 0)
		return r;
	return location->given ? 0 : -EACCES;
}

static int walk_in_base(struct plan *plan, const struct requested_path *route, struct job job,
			struct resolved_path *location, struct fault *fault)
{
	const struct assignment *base = route->base;
	bool opened = false;

	if (*route->path && !(base->rights & RIGHTS_CLASSES))
		return fault_set(fault, -EACCES, "%s: gives no access to anything in it",
				 base->name);
	int r = open_in_base(plan, route, job, location, &opened);
	if (r == 0)
		return 0;
	/* In a matrix tree, distinct messages would tell a user what a closed directory holds. */
	if (opened || base->stored)
		return fault_set(fault, r, "%s:%s is not there, or %s: gives no rights on it",
				 base->name, route->path, base->name);
	if (r == -EXDEV)
		return fault_set(fault, r, "%s:%s leads out of %s:", base->name, route->path,
				 base->name);
	return fault_system(fault, r, "cannot open %s:%s", base->name, route->path);
}

/*
 * A user could write /run/assign/OTHER/x in the hope of more rights than OTHER: gives. Turn such a
 * path into OTHER:x. Returns whether it was one.
 */
static bool reroute(const struct plan *plan, const char *path, struct requested_path *route)
{
	const char *rest;

	if (route->admin || route->base)
		return false;
	route->base =
		assignments_holding(plan->items, plan->count, plan->policy->root, path, &rest);
	if (route->base)
		route->path = rest;
	return route->base;
}

static int walk(struct plan *plan, const struct requested_path *route,
		struct resolved_path *location, struct fault *fault)
{
	struct job job = { .dir = -1,
			   .path = route->path,
			   .flags = route->last_is_no_link ? O_NOFOLLOW : 0,
			   .whole_path = route->base ? route->base->source : route->path,
			   .idmap = route->base ? assignment_idmap(route->base) : route->idmap };

	location->idmap = job.idmap;
	location->base = route->base;
	location->given = RIGHTS_ALL;
	if (route->base)
		return walk_in_base(plan, route, job, location, fault);
	if (route->admin)
		return border_walk(plan, job, location, fault);
	int r = open_route(plan, route, job, &location->found);
	if (r < 0)
		return fault_system(fault, r, "cannot open %s", route->path);
	return resolved_path_name(location, route->path, fault);
}

int locate_uncreated(struct plan *plan, const struct requested_path *route,
		     struct resolved_path *location)
{
	AUTO_FREE char *path = path_join(route->base ? route->base->source : "", route->path);

	if (!path)
		return -ENOENT;
	/* What a volume holds is not known, so it is taken to hold what is asked for. */
	bool may_be_there = route->base && route->base->is_unseen && !path_goes_up(route->path);
	if (!may_be_there && !plan_would_have(plan, route->base, path))
		return -ENOENT;
	derive_uncreated(plan, path, location);
	return 0;
}

int locate(struct plan *plan, const struct requested_path *route, struct resolved_path *location,
	   struct fault *fault)
{
	struct requested_path inner = *route;
	char path[PATH_MAX];

	resolved_path_clear(location);
	/* First as it is written, since in a dry run the assignments are not mounted. */
	reroute(plan, route->path, &inner);
	int r = walk(plan, &inner, location, fault);
	if (r == -ENOENT)
		return locate_uncreated(plan, &inner, location);
	if (r < 0 || inner.base)
		return r;

	/* Then by where it led, since a symlink can point into an assignment. */
	memcpy(path, location->path, strlen(location->path) + 1);
	if (reroute(plan, path, &inner))
		return walk(plan, &inner, location, fault);
	if (path_below(path, plan->policy->root))
		return fault_set(fault, -EINVAL, "%s holds the assignments, and cannot be one",
				 plan->policy->root);
	return 0;
}

int locate_directly(struct plan *plan, const struct resolved_path *location, enum actor actor)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	struct job job = { .dir = -1, .path = location->path, .resolve = RESOLVE_NO_SYMLINKS };
	int r = guard_run(&plan->guard, actor, step_open, job, &found);

	if (r == -EACCES)
		return 0;
	/* A directory that a dry run would only create would be there in the login. */
	if (r == -ENOENT)
		return location->found.fd < 0;
	if (r < 0)
		return r;
	return same_inode(&found.status, &location->found.status);
}
