// SPDX-License-Identifier: BSD-3-Clause
#include "plan/trees.h"

#include <fcntl.h>
#include <linux/openat2.h>
#include <string.h>

#include "base/path.h"
#include "trust/squash.h"

/* Walk as far as the path exists and is root's alone. found->data gets the rest. */
static int step_walk_existing(const struct job *job, struct found *found)
{
	AUTO_FREE char *path = strdup(job->path);

	if (!path)
		return -ENOMEM;
	for (;;) {
		int r = walk_trusted(job->mounts, *path ? path : "/", job->cached_only, found);

		if (r == 0) {
			buffer_add_string(&found->data, job->path + strlen(path));
			return found->data.failed ? -ENOMEM : 0;
		}
		if ((r != -ENOENT && r != -ENOTDIR) || !*path)
			return r;
		found_clear(found);
		*strrchr(path, '/') = '\0';
	}
}

/*
 * The border is the first directory on the way that is not root's alone. Its owner could plant a
 * symlink or a hung mount, to move the tree or fail every login, so nothing past it is looked at.
 */
static int add_tree(struct plan *plan, const char *named)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	struct job job = { .dir = -1, .path = named };
	char reached[PATH_MAX];
	int r = guard_run(&plan->guard, AS_ROOT, step_walk_existing, job, &found);

	if (r < 0)
		return r;
	r = fd_path(found.fd, reached);
	if (r < 0)
		return r;
	AUTO_FREE char *path = path_join(reached, found.data.data);
	if (!path)
		return -ENOMEM;
	path_tidy(path);
	bool has_border = !found.trusted && strcmp(path, reached) != 0;
	AUTO_FREE char *border = has_border ? strdup(reached) : NULL;
	if ((has_border && !border) || !ARRAY_PUSH(plan->trees, plan->tree_count))
		return -ENOMEM;
	plan->trees[plan->tree_count - 1] = (struct tree_path){ TAKE(path), TAKE(border) };
	return 0;
}

int trees_find(struct plan *plan, struct fault *fault)
{
	const struct strings *named = &plan->policy->matrices;

	while (!plan->trees_error && plan->tree_count < named->count)
		plan->trees_error = add_tree(plan, named->items[plan->tree_count]);
	/* If a tree cannot be found, a source inside it would escape its matrices, so fail. */
	if (plan->trees_error)
		return fault_system(fault, plan->trees_error, "cannot open the matrix tree %s",
				    named->items[plan->tree_count]);
	return 0;
}

static int check_path(struct plan *plan, const struct tree_path *tree, struct fault *fault)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	struct job job = { .dir = -1, .path = tree->path, .resolve = RESOLVE_NO_SYMLINKS };

	if (!tree->border)
		return 0;
	int r = -ELOOP;
	if (!path_goes_up(tree->path))
		r = guard_run(&plan->guard, AS_ROOT, step_open, job, &found);
	if (r == -EACCES)
		r = guard_run(&plan->guard, AS_USER, step_open, job, &found);
	if (r == -ELOOP)
		return fault_set(fault, r,
				 "the path of the matrix tree %s has a symlink or '..' beneath %s, "
				 "which is not root's alone; name the real place in the policy",
				 tree->path, tree->border);
	if (r < 0 && r != -ENOENT && r != -ENOTDIR && r != -EACCES)
		return fault_system(fault, r, "cannot open the matrix tree %s", tree->path);
	return 0;
}

/*
 * The owner of a border could rename the tree and leave a symlink. The tree would then pass for a
 * plain directory, without its matrices, so nothing beneath that border is assigned.
 */
static int check_not_moved_to(struct plan *plan, const char *path, struct fault *fault)
{
	for (size_t i = 0; i < plan->tree_count; i++) {
		const struct tree_path *tree = &plan->trees[i];

		if (!tree->border || !path_below(path, tree->border))
			continue;
		int r = check_path(plan, tree, fault);
		if (r < 0)
			return r;
	}
	return 0;
}

int trees_contain(struct plan *plan, const struct resolved_path *location, struct fault *fault)
{
	int r = trees_find(plan, fault);

	if (r < 0)
		return r;
	if (location->base && location->base->stored)
		return 1;
	for (size_t i = 0; i < plan->tree_count; i++) {
		if (!path_below(location->path, plan->trees[i].path))
			continue;
		if (location->base)
			return fault_set(fault, -EXDEV,
					 "%s: is plain, and gives no rights in a matrix tree",
					 location->base->name);
		return 1;
	}
	return check_not_moved_to(plan, location->path, fault);
}

static int step_read_a_matrix(const struct job *job, struct found *found)
{
	struct assign_matrix matrix;

	/* A file system without a disk may have to ask a server. */
	if (job->cached_only &&
	    (fd_peek(job->dir, &found->status) < 0 || !found->status.stx_dev_major))
		return -EAGAIN;
	return squash_get_matrix(job->dir, &matrix) == -ENOTSUP ? -ENOTSUP : 0;
}

int trees_check_attributes(struct plan *plan, int fd, const char *path, struct fault *fault)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	struct mounts *mounts = &plan->guard.mounts;
	struct job job = { .dir = fd, .whole_path = path };
	const struct mount_entry *mount = NULL;

	if (fd < 0 ? mounts_load(mounts) == 0 : mounts_find_under(mounts, fd, &mount) < 0)
		mount = mounts_find_above(mounts, path);
	/* There, a mode that forbids reading would hide that there is nothing to read. */
	if (mount && mount_is_nfs(mount) && !mount_has_option(mount->super_options, "vers=4.2"))
		return fault_set(
			fault, -ENOTSUP,
			"%s is in a matrix tree, but NFS before 4.2 has no extended attributes, "
			"so its matrices cannot be read; mount it with vers=4.2",
			path);
	int r = fd < 0 ? 0 : guard_run(&plan->guard, AS_ROOT, step_read_a_matrix, job, &found);
	if (r == -ENOTSUP)
		return fault_set(fault, r,
				 "%s is in a matrix tree, but its file system has no user extended "
				 "attributes, so its matrices cannot be read",
				 path);
	return r < 0 ? fault_system(fault, r, "cannot read the matrix of %s", path) : 0;
}

int trees_check(struct plan *plan, const struct tree_path *tree, struct fault *fault)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	struct job job = { .dir = -1, .path = tree->path, .resolve = RESOLVE_NO_SYMLINKS };
	int r = check_path(plan, tree, fault);

	if (r < 0)
		return r;
	r = guard_run(&plan->guard, AS_ROOT, step_open, job, &found);
	if (r == -ENOENT || r == -ENOTDIR)
		return fault_set(fault, -ENOENT,
				 "the policy names this matrix tree, but it is not there");
	if (r < 0 && r != -EACCES)
		return fault_system(fault, r, "cannot open the matrix tree %s", tree->path);
	return trees_check_attributes(plan, r < 0 ? -1 : found.fd, tree->path, fault);
}

static int user_owns(const struct job *job, struct found *found)
{
	int r = walk_stat(found->fd, job->cached_only, &found->status);

	if (r < 0)
		return r;
	return found->status.stx_uid == job->user->uid;
}

/* 1 if the user gets to the end of the path, or could chmod the directory that stops them. */
static int step_descend(const struct job *job, struct found *found)
{
	AUTO_FREE char *path = strdup(job->path);

	if (!path)
		return -ENOMEM;
	found->fd = fd_copy(job->dir);
	if (found->fd < 0)
		return found->fd;
	for (char *rest = path; rest;) {
		int next =
			walk_open(found->fd, strsep(&rest, "/"), O_NOFOLLOW, 0, job->cached_only);

		if (next == -EACCES)
			return user_owns(job, found);
		/* Under follow, a later mount could bring it. */
		if (next == -ENOENT || next == -ENOTDIR)
			return *(const bool *)job->detail;
		if (next < 0)
			return next;
		fd_replace(&found->fd, next);
	}
	/* A symlink is not the tree, and whoever can plant one must not fail this line. */
	int r = fd_peek(found->fd, &found->status);
	if (r < 0)
		return 1;
	return !S_ISLNK(found->status.stx_mode);
}

int trees_check_below(struct plan *plan, const struct resolved_path *location, enum actor actor,
		      bool follows, struct fault *fault)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;

	for (size_t i = 0; location->found.fd >= 0 && i < plan->tree_count; i++) {
		const char *tree = plan->trees[i].path;
		struct job job = { .dir = location->found.fd,
				   .path = path_below(tree, location->path),
				   .detail = &follows,
				   .idmap = location->idmap };

		if (!job.path)
			continue;
		int r = guard_run(&plan->guard, actor, step_descend, job, &found);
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
