// SPDX-License-Identifier: BSD-3-Clause
/*
 * Whoever can write to a directory on the way could plant a symlink there, and have root assign
 * them anything. So root walks only through directories that are root's alone. From the first that
 * is not, the walk has the user's ids and may not leave that directory.
 */
#include "plan/border.h"

#include <fcntl.h>
#include <linux/openat2.h>
#include <string.h>

static const char *why_not_roots_alone(const struct statx *status)
{
	if (status->stx_uid != 0)
		return "does not belong to root";
	if (status->stx_mode & S_IWOTH)
		return "is writable by everybody";
	if (status->stx_mode & S_IWGRP)
		return "is group-writable";
	return "is on a file system that does not let root in";
}

static void explain(const struct found *border, struct fault *fault)
{
	char path[PATH_MAX];

	if (border->trusted || !border->status.stx_mode || fd_path(border->fd, path) < 0)
		return;
	fault_set(
		fault, 0,
		"%s; %s %s, so from there on only the user's own permissions count, and not root's",
		fault->text, path, why_not_roots_alone(&border->status));
}

void border_explain(struct plan *plan, const char *path, struct fault *fault)
{
	AUTO(found_clear) struct found border = FOUND_NOTHING;

	if (guard_walk_trusted(&plan->guard, (struct job){ .dir = -1, .path = path }, &border) == 0)
		explain(&border, fault);
}

static bool is_instance_parent(const struct statx *status)
{
	return status->stx_uid == 0 && status->stx_mode == S_IFDIR;
}

static int open_entry(int dir, const char *name, struct found *found)
{
	fd_replace(&found->fd,
		   walk_open(dir, name, O_NOFOLLOW, RESOLVE_BENEATH | RESOLVE_NO_XDEV, false));
	return found->fd < 0 ? found->fd : walk_stat(found->fd, false, &found->status);
}

/*
 * pam_namespace keeps an instance of a home inside that home, in a directory of root's with mode 0.
 * The user could give that name to another directory of root's that is there. So root passes only
 * one with that mode, and only to a directory that the user owns.
 */
static int step_open_instance(const struct job *job, struct found *found)
{
	AUTO_FREE char *path = strdup(job->path);
	const struct mount_entry *mount;
	char *rest = path;

	if (!path)
		return -ENOMEM;
	if (mounts_find_under(job->mounts, job->dir, &mount) < 0 || mount_is_fuse(mount))
		return -EACCES;
	if (open_entry(job->dir, strsep(&rest, "/"), found) < 0)
		return -EACCES;
	if (!is_instance_parent(&found->status) || (rest && strchr(rest, '/')))
		return -EACCES;
	found->trusted = !rest;
	if (!rest)
		return 0;
	int r = open_entry(found->fd, rest, found);
	if (r < 0)
		return r == -ENOENT ? r : -EACCES;
	return S_ISDIR(found->status.stx_mode) && found->status.stx_uid == job->user->uid ? 0 :
											    -EACCES;
}

static int walk_as_user(struct plan *plan, struct job job, const struct found *border,
			struct found *found)
{
	AUTO(found_clear) struct found instance = FOUND_NOTHING;
	int r = guard_run(&plan->guard, AS_USER, step_open, job, found);

	/* Under as=, the way may be open to the account or only to the user. */
	if (r == -EACCES && job.idmap) {
		job.idmap = NULL;
		r = guard_run(&plan->guard, AS_USER, step_open, job, found);
	}
	if (border->status.stx_uid != plan->guard.user->uid)
		return r;
	if (r != -EACCES && (r < 0 || !is_instance_parent(&found->status)))
		return r;

	job.in_child = true;
	int passed = guard_run(&plan->guard, AS_ROOT, step_open_instance, job, &instance);
	if (passed == -EACCES)
		return r;
	found_clear(found);
	*found = instance;
	instance = (struct found)FOUND_NOTHING;
	return passed;
}

int border_walk(struct plan *plan, struct job job, struct resolved_path *location,
		struct fault *fault)
{
	AUTO(found_clear) struct found start = FOUND_NOTHING;
	const char *path = job.path;
	char border[PATH_MAX];
	int r = guard_walk_trusted(&plan->guard, job, &start);

	if (r < 0)
		return fault_system(fault, r, "cannot open %s", path);
	if (!start.data.length && start.status.stx_mode) {
		resolved_path_clear(location);
		location->found = start;
		start = (struct found)FOUND_NOTHING;
		return resolved_path_name(location, path, fault);
	}
	job.dir = start.fd;
	job.path = start.data.data;
	job.resolve |= RESOLVE_BENEATH;
	r = walk_as_user(plan, job, &start, &location->found);
	if (r == 0)
		return resolved_path_name(location, path, fault);

	if (r == -EXDEV && fd_path(start.fd, border) == 0)
		return fault_set(
			fault, r,
			"%s leads out of %s, which is not root's alone; name the real place", path,
			border);
	if (r == -ELOOP && job.resolve & RESOLVE_NO_SYMLINKS)
		return fault_set(fault, r,
				 "%s has a symlink that someone other than root could have placed",
				 path);
	fault_system(fault, r, "cannot open %s", path);
	if (r == -EACCES)
		explain(&start, fault);
	return r;
}
