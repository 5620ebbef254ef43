// SPDX-License-Identifier: BSD-3-Clause
#include "plan/derive.h"

#include <fcntl.h>
#include <linux/openat2.h>
#include <string.h>

#include "base/path.h"
#include "trust/squash.h"

struct descent {
	const struct tree *tree;
	unsigned rights;
};

static int step_read_matrices(const struct job *job, struct found *found)
{
	const struct descent *descent = job->detail;
	AUTO_FREE char *path = strdup(job->path);
	struct assign_matrix matrix;

	if (!path)
		return -ENOMEM;
	found->fd = fd_copy(job->dir);
	if (found->fd < 0)
		return found->fd;
	found->rights = descent->rights;
	for (char *rest = path; rest;) {
		fd_replace(&found->fd, fd_open(found->fd, strsep(&rest, "/"), O_PATH,
					       RESOLVE_NO_SYMLINKS | RESOLVE_BENEATH));
		if (found->fd < 0)
			return found->fd;
		int r = walk_stat(found->fd, false, &found->status);
		if (r < 0)
			return r;
		mode_t mode = found->status.stx_mode;
		bool stored =
			(S_ISDIR(mode) || S_ISREG(mode)) && squash_get_matrix(found->fd, &matrix);
		found->rights = rights_on_entry(descent->tree, found->rights, S_ISDIR(mode),
						stored ? &matrix : NULL);
	}
	return 0;
}

static int read_rights(struct plan *plan, const struct assignment *base, int top,
		       const char *inside, struct resolved_path *location)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	struct descent descent = { plan_tree(plan, base->stored), base->rights };
	struct job job = { .dir = top,
			   .path = inside,
			   .detail = &descent,
			   .whole_path = base->source,
			   .in_child = true };

	if (!base->stored || !*inside) {
		location->given = rights_down_path(descent.tree, base->rights, inside,
						   S_ISDIR(location->found.status.stx_mode));
		return 0;
	}
	int r = guard_run(&plan->guard, AS_ROOT, step_read_matrices, job, &found);
	/* A file server may not let root walk where the user can. */
	if (r == -EACCES)
		r = guard_run(&plan->guard, AS_USER, step_read_matrices, job, &found);
	if (r < 0)
		return r;
	location->given = found.rights;
	/* The user could have swapped a directory, to get its rights on another object. */
	return same_inode(&found.status, &location->found.status) ? 0 : -ESTALE;
}

int derive_rights(struct plan *plan, const struct assignment *base, int top,
		  struct resolved_path *location)
{
	char top_path[PATH_MAX], path[PATH_MAX];
	int r = fd_path(top, top_path);

	if (r < 0)
		return r;
	r = fd_path(location->found.fd, path);
	if (r < 0)
		return r;
	const char *inside = path_below(path, top_path);
	if (!inside)
		return -ESTALE;
	/* top may be the login's copy of the source. Paths are always those of the source. */
	AUTO_FREE char *on_source = path_join(base->source, inside);
	if (!on_source)
		return -ENOMEM;
	if (!memccpy(location->path, on_source, '\0', sizeof(location->path)))
		return -ENAMETOOLONG;
	return read_rights(plan, base, top, inside, location);
}

void derive_uncreated(const struct plan *plan, const char *path, struct resolved_path *location)
{
	const struct assignment *base = location->base;
	const char *inside = base ? path_below(path, base->source) : NULL;

	resolved_path_clear(location);
	location->found.status =
		(struct statx){ .stx_mask = STATX_BTIME,
				.stx_mode = S_IFDIR | 0700,
				.stx_uid = location->idmap ? location->idmap->account :
							     plan->policy->facts.user.uid };
	location->given = inside ? rights_down_path(plan_tree(plan, base->stored), base->rights,
						    inside, true) :
				   RIGHTS_ALL;
	*(char *)mempcpy(location->path, path, strnlen(path, PATH_MAX - 1)) = '\0';
}
