// SPDX-License-Identifier: BSD-3-Clause
#include "plan/create.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/random.h>

#include "base/path.h"
#include "plan/border.h"
#include "plan/derive.h"

struct creation {
	uid_t uid;
	gid_t gid;
	mode_t mode;
	unsigned parents;   /* how many missing directories above may be made too */
	char temporary[32]; /* the name under which root makes it */
};

static int complete_and_rename(int dir, const char *temporary, const char *name,
			       const struct creation *creation)
{
	struct stat parent;

	if (fstat(dir, &parent) < 0)
		return -errno;
	/* Under a set-gid parent it has that group and bit already, as from any mkdir. */
	mode_t set_gid = parent.st_mode & S_ISGID;
	gid_t gid = set_gid ? (gid_t)-1 : creation->gid;
	if (fchownat(dir, temporary, creation->uid, gid, AT_SYMLINK_NOFOLLOW) < 0)
		return -errno;
	if (fchmodat(dir, temporary, creation->mode | set_gid, 0) < 0)
		return -errno;
	int r = or_errno(renameat2(dir, temporary, dir, name, RENAME_NOREPLACE));
	/* NFS has no such flag; without it, at worst an empty directory is replaced. */
	if (r == -EINVAL)
		r = or_errno(renameat(dir, temporary, dir, name));
	return r == -ENOTEMPTY ? -EEXIST : r;
}

/* Under another name until it is complete, so that a parallel login never sees it as root's. */
static int step_create_as_root(const struct job *job, struct found *found)
{
	const char *temporary = ((const struct creation *)job->detail)->temporary;

	(void)found;
	if (mkdirat(job->dir, temporary, 0) < 0)
		return -errno;
	int r = complete_and_rename(job->dir, temporary, job->path, job->detail);
	if (r < 0)
		unlinkat(job->dir, temporary, AT_REMOVEDIR);
	return r;
}

static int step_remove_temporary(const struct job *job, struct found *found)
{
	const struct creation *creation = job->detail;

	(void)found;
	return or_errno(unlinkat(job->dir, creation->temporary, AT_REMOVEDIR));
}

static int create_as_root(struct plan *plan, struct job job, struct creation creation)
{
	AUTO(found_clear) struct found nothing = FOUND_NOTHING;
	unsigned salt = 0;

	if (getrandom(&salt, sizeof(salt), GRND_INSECURE) < 0)
		return -errno;
	snprintf(creation.temporary, sizeof(creation.temporary), ".assign-%08x", salt);
	job.detail = &creation;
	int r = guard_run(&plan->guard, AS_ROOT, step_create_as_root, job, &nothing);
	/* The guard may have killed its child halfway. A server that hangs is not asked again. */
	if (r < 0 && r != -EEXIST && r != -ETIMEDOUT)
		guard_run(&plan->guard, AS_ROOT, step_remove_temporary, job, &nothing);
	return r;
}

static int step_create_as_user(const struct job *job, struct found *found)
{
	const struct creation *creation = job->detail;
	struct stat status;

	(void)found;
	umask(0);
	if (mkdirat(job->dir, job->path, creation->mode) < 0)
		return -errno;
	if (fstatat(job->dir, job->path, &status, AT_SYMLINK_NOFOLLOW) < 0)
		return -errno;
	/* mkdir ignores these bits. A needless chmod could drop one that was inherited. */
	mode_t missing = creation->mode & (S_ISUID | S_ISGID) & ~status.st_mode;
	if (!missing)
		return 0;
	return or_errno(fchmodat(job->dir, job->path, (status.st_mode & 07777) | missing,
				 AT_SYMLINK_NOFOLLOW));
}

static int pretend(struct plan *plan, const struct resolved_path *parent, const char *name,
		   struct resolved_path *location)
{
	AUTO_FREE char *path = path_join(parent->path, name);

	if (!path || plan_would_create(plan, parent->base, path) < 0)
		return -ENOMEM;
	location->base = parent->base;
	location->idmap = parent->idmap;
	derive_uncreated(plan, path, location);
	location->found.status.stx_mask = parent->found.status.stx_mask;
	return 0;
}

/* Root creates only where nobody else could swap the new directory for a symlink meanwhile. */
static int create_in(struct plan *plan, const struct requested_path *route,
		     const struct resolved_path *parent, const char *name,
		     const struct creation *creation)
{
	AUTO(found_clear) struct found nothing = FOUND_NOTHING;
	struct job job = { .dir = parent->found.fd,
			   .path = name,
			   .detail = creation,
			   .idmap = parent->idmap,
			   .in_child = true };
	bool as_root = parent->found.trusted;
	job_step *step = plan->dry ? step_could_create : step_create_as_user;

	/* The parent would itself only be created. */
	if (job.dir < 0)
		return 0;
	if (as_root && !plan->dry)
		return create_as_root(plan, job, *creation);
	return guard_run(&plan->guard, as_root ? AS_ROOT : actor_for_line(route->admin), step, job,
			 &nothing);
}

static int create(struct plan *plan, const struct requested_path *route,
		  const struct creation *creation, struct resolved_path *location,
		  struct fault *fault)
{
	AUTO(resolved_path_clear) struct resolved_path parent = { .found = FOUND_NOTHING };
	AUTO_FREE char *path = strdup(route->path);
	struct requested_path above = { .base = route->base,
					.idmap = route->idmap,
					.admin = route->admin };

	if (!path)
		return fault_memory(fault);
	const char *name = path_split(path, &above.path);
	int r = locate(plan, &above, &parent, fault);
	if (r == -ENOENT && creation->parents) {
		/* Its owner counts only where root makes it. */
		struct creation of_parent = { .mode = 0755, .parents = creation->parents - 1 };

		r = create(plan, &above, &of_parent, &parent, fault);
	}
	if (r < 0)
		return r;
	if (!(parent.given & ASSIGN_C) || !(parent.given & RIGHTS_CLASSES))
		return fault_set(fault, -EACCES,
				 "%s: does not give the right to create a directory there",
				 parent.base->name);

	/* The keeper would make it, so assignfs could not log it. */
	if (!route->admin && parent.base && parent.base->options.log)
		return fault_set(fault, -EACCES,
				 "%s: is logged, so make the directory there yourself first",
				 parent.base->name);

	r = create_in(plan, route, &parent, name, creation);
	if (r == 0 && plan->dry)
		r = pretend(plan, &parent, name, location);
	if (r == 0 || r == -EEXIST)
		return plan->dry ? 0 : locate(plan, route, location, fault);
	fault_system(fault, r, "cannot create %s in %s", name, parent.path);
	if (r == -EACCES && route->admin && !parent.base)
		border_explain(plan, parent.path, fault);
	return r;
}

/* model is the at= place, or NULL. */
static struct creation creation_for(const struct plan *plan, const struct requested_path *route,
				    const struct line *line, const struct statx *model)
{
	const struct identity *user = &plan->policy->facts.user;
	const struct idmap *map = route->base ? assignment_idmap(route->base) : route->idmap;
	struct creation creation = { user->uid, user->gid, 0700, .parents = line->parents };

	if (model) {
		creation.uid = model->stx_uid;
		creation.gid = model->stx_gid;
		creation.mode = model->stx_mode & 07777U;
	}
	if (map) {
		creation.uid = map->account;
		creation.gid = map->account_group;
	}
	if (line->flags & LINE_CREATE_MODE)
		creation.mode = line->create_mode;
	return creation;
}

int locate_or_create(struct plan *plan, const struct requested_path *route, const struct line *line,
		     const struct resolved_path *place, struct resolved_path *location,
		     struct fault *fault)
{
	const struct statx *model = place ? &place->found.status : NULL;
	const struct statx *status = &location->found.status;
	struct creation creation = creation_for(plan, route, line, model);
	int r = locate(plan, route, location, fault);

	if (r == -ENOENT && (!model || S_ISDIR(model->stx_mode)))
		r = create(plan, route, &creation, location, fault);
	if (r < 0 || plan->policy->facts.anyone)
		return r;
	/* In a shared parent, another user could have planted a symlink or their directory. */
	if (S_ISLNK(status->stx_mode))
		return fault_set(fault, -ELOOP, "%s is a symlink, which 'create' does not follow",
				 location->path);
	uid_t own = location->idmap ? location->idmap->account : plan->policy->facts.user.uid;
	if (status->stx_uid != own && status->stx_uid != creation.uid)
		return fault_set(fault, -EPERM,
				 "%s is there already and belongs to another user; chown it, or "
				 "drop 'create'",
				 location->path);
	return 0;
}
