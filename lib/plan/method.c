// SPDX-License-Identifier: BSD-3-Clause
#include "plan/method.h"

#include <fcntl.h>

#include "rights/describe.h"

int method_explain_mount(int error, struct fault *fault)
{
	if (error == -ENOSYS)
		return fault_set(
			fault, error,
			"mounts need Linux 5.12 or later, and its mount calls let through");
	if (error == -EPERM || error == -EACCES)
		return fault_set(
			fault, error,
			"mounting is not permitted here (a container needs CAP_SYS_ADMIN)");
	if (error == -ENOTEMPTY || error == -EBADFD)
		return fault_set(
			fault, error,
			"the policy's root is not an empty directory that only root can change");
	return fault_system(fault, error, "mounting failed");
}

int method_open_fuse(struct fault *fault)
{
	int fd = or_errno(open("/dev/fuse", O_RDWR | O_CLOEXEC));

	if (fd >= 0)
		return fd;
	fault_system(fault, fd, "these rights need assignfs, which cannot open /dev/fuse");
	return fault_set(fault, fd, "%s; load the fuse module, or give the container that device",
			 fault->text);
}

/* Why this is to be a link, or NULL if it is not. */
static const char *reason_for_link(const struct plan *plan, const struct line *line,
				   struct fault *scratch)
{
	if (line->flags & LINE_LINK)
		return "the line says 'link'";
	if (plan->policy->settings.method == METHODS_LINK)
		return "the policy says 'method link'";
	if (!plan->mount_error)
		return NULL;
	method_explain_mount(plan->mount_error, scratch);
	return scratch->text;
}

int method_check_volume(const struct plan *plan, const struct line *line, struct fault *fault)
{
	struct fault scratch;
	const char *reason = reason_for_link(plan, line, &scratch);

	return reason ? fault_set(fault, -EPERM, "%s, but a volume is never given as a link",
				  reason) :
			0;
}

/*
 * A bind mount of a directory leads to the FIFOs and sockets in it, which assignfs does not; and a
 * writable one allows chmod on its top. A line may not get either from a base that withholds it.
 */
static bool bind_would_gain(const struct resolved_path *location, const struct assignment *a)
{
	if (!location->base || location->base->method != METHOD_ASSIGNFS)
		return false;
	if (a->directory)
		return true;
	return !rights_are_read_only(a->rights) && !(location->given & ASSIGN_A);
}

static int check_link(const struct plan *plan, const struct line *line,
		      const struct resolved_path *location, const char *reason,
		      struct assignment *a, struct fault *fault)
{
	if (!(line->flags & LINE_LINK) && plan->policy->settings.method == METHODS_MOUNT)
		return fault_set(fault, -EPERM, "%s, and the policy says 'method mount'", reason);
	if (a->stored)
		return fault_set(fault, -EPERM, "%s, but a matrix tree is never given as a link",
				 reason);
	if (line->at || a->noexec)
		return fault_set(fault, -EPERM, "%s, but a link cannot do what '%s' asks", reason,
				 line->at ? "at=" : "noexec");
	const char *option = options_find_needing_mount(&a->options);
	if (option)
		return fault_set(fault, -EPERM, "%s, but a link cannot do what '%s' asks", reason,
				 option);
	if (!a->reachable)
		return fault_set(fault, -EACCES, "%s, but the user could not follow a link to %s",
				 reason, a->source);
	a->unenforced = !rights_are_full(&plain_tree, a->directory, a->rights) ||
			bind_would_gain(location, a);
	if (a->unenforced && !plan->policy->settings.unenforced_links)
		return fault_set(fault, -EPERM,
				 "%s, but a link cannot limit rights to %s; ask for full rights, "
				 "or set 'unenforced_links yes' in the policy",
				 reason, rights_as_bits(false, a->rights).text);
	a->method = METHOD_LINK;
	return 0;
}

static bool is_on_procfs(struct plan *plan, int fd)
{
	const struct mount_entry *mount;

	return fd >= 0 && mounts_find_under(&plan->guard.mounts, fd, &mount) == 0 &&
	       mount_is_proc(mount);
}

static int check_assignfs(struct plan *plan, const struct resolved_path *location,
			  struct fault *fault)
{
	/* Through /proc/self, a user would reach assignfs's own descriptors and memory. */
	if (is_on_procfs(plan, location->found.fd))
		return fault_set(fault, -EACCES,
				 "these rights need assignfs, which does not serve procfs");
	AUTO_CLOSE int device = method_open_fuse(fault);
	return device < 0 ? device : 0;
}

/* Only a mount that is shared, or a slave of one, hears of what is mounted beneath it. */
static int check_follow(struct plan *plan, const struct resolved_path *location,
			struct fault *fault)
{
	const struct mount_entry *parent_mount;

	if (location->found.fd < 0)
		return 0;
	int r = mounts_find_under(&plan->guard.mounts, location->found.fd, &parent_mount);
	if (r < 0)
		return fault_system(fault, r, "'follow' cannot find the mount of %s",
				    location->path);
	if (parent_mount->shared || parent_mount->slave)
		return 0;
	return fault_set(
		fault, -EINVAL,
		"'follow' needs a shared mount, and %s is not one; run 'mount --make-rshared %s'",
		parent_mount->point, parent_mount->point);
}

/* A later mount keeps the host's flags, so only assignfs can limit it. */
static bool must_limit_later_mounts(const struct assignment *a)
{
	return a->options.follow && (a->noexec || !rights_are_full(&plain_tree, true, a->rights));
}

int method_choose(struct plan *plan, const struct line *line, const struct resolved_path *location,
		  struct assignment *assignment, struct fault *fault)
{
	struct fault scratch;
	const char *reason = reason_for_link(plan, line, &scratch);

	if (reason && assignment->volume)
		return method_check_volume(plan, line, fault);
	if ((reason || plan->dry) && !assignment->volume) {
		int r = locate_directly(plan, location, actor_for_line(line->admin));

		if (r < 0 && reason)
			return fault_system(fault, r, "cannot follow a link to %s", location->path);
		assignment->reachable = r > 0;
	}
	if (reason)
		return check_link(plan, line, location, reason, assignment, fault);

	int r = assignment->options.follow ? check_follow(plan, location, fault) : 0;
	if (r < 0)
		return r;
	assignment->method = rights_choose_method(plan_tree(plan, assignment->stored),
						  assignment->directory, assignment->rights);
	if (bind_would_gain(location, assignment) || options_need_assignfs(&assignment->options) ||
	    must_limit_later_mounts(assignment))
		assignment->method = METHOD_ASSIGNFS;
	if (assignment->method != METHOD_ASSIGNFS || geteuid() != 0)
		return 0;
	return check_assignfs(plan, location, fault);
}
