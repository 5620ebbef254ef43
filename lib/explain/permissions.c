// SPDX-License-Identifier: BSD-3-Clause
#include "explain/permissions.h"

#include <sys/statvfs.h>
#include <sys/xattr.h>

#define READ_ONLY_MOUNT 010U /* beside R_OK, W_OK and X_OK */

static unsigned allowed_to_some(int fd, const struct statx *status)
{
	unsigned mode = status->stx_mode;
	bool has_acl = getxattr(fd_name(fd).text, "system.posix_acl_access", NULL, 0) > 0;

	/* The owner can change the mode. */
	if (status->stx_uid != 0)
		return R_OK | W_OK | X_OK;
	return (mode | (status->stx_gid != 0 || has_acl ? mode >> 3 : 0)) & 7;
}

static int step_test_access(const struct job *job, struct found *found)
{
	bool anyone = *(const bool *)job->detail;
	struct statvfs mount;
	int r = walk_stat(job->dir, false, &found->status);

	if (r < 0)
		return r;
	found->rights = anyone ? allowed_to_some(job->dir, &found->status) : 0;
	for (int bit = X_OK; !anyone && bit <= R_OK; bit <<= 1)
		if (faccessat(job->dir, "", bit, AT_EACCESS | AT_EMPTY_PATH) == 0)
			found->rights |= (unsigned)bit;
	if (fstatvfs(job->dir, &mount) == 0 && mount.f_flag & ST_RDONLY)
		found->rights = (found->rights & ~(unsigned)W_OK) | READ_ONLY_MOUNT;
	return 0;
}

static const char *left_of_directory(unsigned rights, unsigned allowed)
{
	bool lists = rights & RIGHTS_CLASSES, adds = rights & RIGHTS_CREATE;

	if (!(allowed & X_OK))
		return "cannot enter it, and so can do nothing in it";
	if (lists && !(allowed & R_OK) && adds && allowed & W_OK)
		return "can add files and open those whose names they know, but cannot list it";
	if (lists && !(allowed & R_OK))
		return "can only open files whose names they know, and cannot list it";
	if (!adds || allowed & W_OK)
		return NULL;
	return lists ? "can list it, but cannot add, rename or delete anything at its top" :
		       "cannot add anything";
}

static const char *left_of_file(unsigned rights, unsigned allowed)
{
	bool reads = rights & ASSIGN_R, writes = rights & ASSIGN_W;

	if ((!reads || allowed & R_OK) && (!writes || allowed & W_OK))
		return NULL;
	if (reads && allowed & R_OK)
		return "can read it, but cannot write it";
	if (writes && allowed & W_OK)
		return "can write it, but cannot read it";
	return "can neither read nor write it";
}

bool permissions_defeat(struct plan *plan, const struct reach *reach, struct fault *remark)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	bool anyone = plan->policy->facts.anyone;
	struct job job = {
		.dir = reach->fd, .detail = &anyone, .idmap = reach->idmap, .in_child = true
	};

	if (reach->fd < 0 || guard_run(&plan->guard, AS_USER, step_test_access, job, &found) < 0)
		return false;
	const char *left = S_ISDIR(found.status.stx_mode) ?
				   left_of_directory(reach->rights, found.rights) :
				   left_of_file(reach->rights, found.rights);
	if (!left)
		return false;
	if (found.rights & READ_ONLY_MOUNT && reach->rights & (RIGHTS_CREATE | ASSIGN_W))
		fault_set(remark, 0, "%s is mounted read-only, so the user %s", reach->path, left);
	else
		fault_set(remark, 0,
			  "the Unix permissions of %s (mode %04o) allow less: the user %s",
			  reach->path, found.status.stx_mode & 07777U, left);
	return true;
}

bool permissions_defeat_assignment(struct plan *plan, const struct assignment *a,
				   struct fault *remark)
{
	struct reach reach = { a->fd, a->source, assignment_idmap(a), a->rights };

	return permissions_defeat(plan, &reach, remark);
}
