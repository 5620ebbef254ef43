// SPDX-License-Identifier: BSD-3-Clause
#include "plan/trees.h"

#include <fcntl.h>
#include <string.h>

#include "base/path.h"

static int add_canonical(struct plan *plan, char *path)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	struct job job = { .dir = -1, .path = path };
	char canonical[PATH_MAX];
	int r = guard_run(&plan->guard, AS_ROOT, step_open, job, &found);

	if (r == -EACCES)
		r = guard_run(&plan->guard, AS_USER, step_open, job, &found);
	if (r == -ENOENT || r == -ENOTDIR || r == -EACCES) {
		path_tidy(path);
		return strings_add(&plan->trees, path);
	}
	if (r < 0 || (r = fd_path(found.fd, canonical)) < 0)
		return r;
	return strings_add(&plan->trees, canonical);
}

int trees_contain(struct plan *plan, const struct location *location, struct fault *fault)
{
	const struct strings *named = &plan->policy->matrices;

	for (size_t i = 0; !plan->trees_known && !plan->trees_error && i < named->count; i++)
		plan->trees_error = add_canonical(plan, named->items[i]);
	plan->trees_known = true;
	/* Any source could be in a tree whose place is unknown, and would then get too much. */
	if (plan->trees_error)
		return fault_system(fault, plan->trees_error, "cannot open the matrix tree %s",
				    named->items[plan->trees.count]);

	bool stored = location->base && location->base->stored;
	for (size_t i = 0; !stored && i < plan->trees.count; i++) {
		stored = path_below(location->path, plan->trees.items[i]);
		if (stored && location->base)
			return fault_set(fault, -EXDEV,
					 "%s: is plain, and gives no rights in a matrix tree",
					 location->base->name);
	}
	return stored;
}

/* 1 if the user gets to the end of the path, or owns the directory that stops them. */
static int step_descend(const struct job *job, struct found *found)
{
	AUTO_FREE char *path = strdup(job->path);

	if (!path)
		return -ENOMEM;
	if ((found->fd = fd_copy(job->dir)) < 0)
		return found->fd;
	for (char *rest = path; rest;) {
		int next = walk_open(found->fd, strsep(&rest, "/"), O_NOFOLLOW, 0, job->quick);

		if (next == -EACCES) {
			int r = walk_stat(found->fd, job->quick, &found->status);

			return r < 0 ? r : found->status.stx_uid == *(const uid_t *)job->detail;
		}
		if (next < 0)
			return next == -ENOENT || next == -ENOTDIR ? 0 : next;
		fd_replace(&found->fd, next);
	}
	return 1;
}

int trees_check_below(struct plan *plan, const struct location *location, enum actor actor,
		      struct fault *fault)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;

	for (size_t i = 0; location->found.fd >= 0 && i < plan->trees.count; i++) {
		const char *tree = plan->trees.items[i];
		struct job job = { .dir = location->found.fd,
				   .path = path_below(tree, location->path),
				   .detail = &plan->guard.user->uid };
		int r = job.path ? guard_run(&plan->guard, actor, step_descend, job, &found) : 0;

		if (r < 0)
			return fault_system(fault, r,
					    "cannot tell whether it leads into the matrix tree %s",
					    tree);
		if (r > 0)
			return fault_set(fault, -EXDEV,
					 "it would lead into the matrix tree %s and bypass its "
					 "matrices; assign that tree, or something beside it",
					 tree);
	}
	return 0;
}
