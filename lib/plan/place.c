// SPDX-License-Identifier: BSD-3-Clause
#include "plan/place.h"

#include <fcntl.h>
#include <linux/openat2.h>
#include <string.h>

#include "base/path.h"
#include "plan/border.h"
#include "plan/locate.h"

static int open_on_host(struct plan *plan, const char *path, struct resolved_path *location,
			struct fault *fault)
{
	struct job job = { .dir = -1, .path = path, .resolve = RESOLVE_NO_SYMLINKS };
	int r = border_walk(plan, job, location, fault);

	if (r == -ENOENT)
		return locate_uncreated(plan, &(struct requested_path){ .path = path }, location);
	return r;
}

static int open_in_outer(struct plan *plan, const char *rest, struct place *place,
			 struct fault *fault)
{
	const struct assignment *outer = place->outer;
	AUTO_FREE char *on_source = path_join(outer->source, rest);
	struct job job = { .dir = outer->fd,
			   .path = rest,
			   .resolve = RESOLVE_BENEATH | RESOLVE_NO_SYMLINKS,
			   .idmap = assignment_idmap(outer) };
	int r = -ENOENT;

	if (!on_source)
		return fault_memory(fault);
	if (outer->fd >= 0)
		r = guard_run(&plan->guard, AS_USER, step_open, job, &place->location.found);
	if (r == -ENOENT)
		r = locate_uncreated(plan, &(struct requested_path){ .base = outer, .path = rest },
				     &place->location);
	if (r == -ELOOP)
		return fault_set(fault, r, "%s:%s has a symlink on its way", outer->name, rest);
	if (r < 0)
		return fault_system(fault, r, "cannot open %s:%s", outer->name, rest);
	if (!memccpy(place->location.path, on_source, '\0', PATH_MAX))
		return fault_system(fault, -ENAMETOOLONG, "cannot open %s:%s", outer->name, rest);
	return 0;
}

/* Open what the login will find at path, once the places so far are covered. */
static int open_existing(struct plan *plan, const char *path, struct place *place,
			 struct fault *fault)
{
	const char *rest = NULL;

	place->outer = assignments_holding(plan->items, plan->count, NULL, path, &rest);
	/* Inside another place the host is not asked, since other users may have planted things. */
	if (!place->outer || path_goes_up(path)) {
		place->outer = NULL;
		int r = open_on_host(plan, path, &place->location, fault);
		if (r < 0)
			return r;
		path = place->location.path;
	}
	free(place->path);
	place->path = strdup(path);
	if (!place->path)
		return fault_memory(fault);
	place->outer = assignments_holding(plan->items, plan->count, NULL, place->path, &rest);
	return place->outer ? open_in_outer(plan, rest, place, fault) : 0;
}

/* The same, or else the last directory on the way that is there. The fault is that of path. */
static int open_nearest(struct plan *plan, const char *path, struct place *place,
			struct fault *fault)
{
	int r = open_existing(plan, path, place, fault);
	bool was_inside = place->outer;
	const char *above;
	struct fault ignored;

	if (r != -ENOENT || !path[1] || path_goes_up(path))
		return r;
	AUTO_FREE char *parent = strdup(path);
	if (!parent)
		return fault_memory(fault);
	const char *name = path_split(parent, &above);
	if (open_nearest(plan, above, place, &ignored) < 0)
		return r;
	AUTO_FREE char *canonical = path_join(place->path, name);
	if (!canonical)
		return fault_memory(fault);
	/* A symlink of root's has led into another place, which may have what the host lacks. */
	if (place->outer && !was_inside && !place->missing.count)
		return open_nearest(plan, canonical, place, fault);
	free(place->path);
	place->path = TAKE(canonical);
	return strings_add(&place->missing, name) < 0 ? fault_memory(fault) : 0;
}

/* Anywhere else, a missing place is more likely a typing error. */
static bool may_be_made(const struct plan *plan, const char *path, const struct place *place)
{
	const char *home = plan->policy->facts.user.home;
	AUTO_FREE char *top = home ? strdup(home) : NULL;
	size_t depth = 1;

	if (place->outer)
		return true;
	if (!top)
		return false;
	path_tidy(top);
	const char *rest = strcmp(top, "/") == 0 ? NULL : path_below(path, top);
	if (!rest || !*rest)
		return false;
	for (; *rest; rest++)
		depth += *rest == '/';
	return place->missing.count <= depth;
}

/* at= must make the mount that holds the place a slave, and such a chroot has no path to it. */
static bool is_on_mount_outside_chroot(struct plan *plan, const struct place *place)
{
	const struct mount_entry *parent_mount;
	int fd = place->location.found.fd;

	return fd >= 0 && !place->outer &&
	       mounts_find_under(&plan->guard.mounts, fd, &parent_mount) == -ENXIO;
}

static int check_against_others(const struct plan *plan, const char *path, struct fault *fault)
{
	for (size_t i = 0; i < plan->count; i++) {
		const struct assignment *other = plan->items[i];

		if (other->at && strcmp(other->at, path) == 0)
			return fault_set(fault, -EBUSY, "at=%s is the place of %s: already", path,
					 other->name);
		if (other->at && path_below(other->at, path))
			return fault_set(
				fault, -EBUSY,
				"at=%s would cover at=%s of %s:; put this line before that one",
				path, other->at, other->name);
		if (other->method == METHOD_LINK && path_below(other->source, path))
			return fault_set(fault, -EBUSY,
					 "at=%s would cover the target of the link %s:", path,
					 other->name);
	}
	return 0;
}

static int check(struct plan *plan, const struct place *place, struct fault *fault)
{
	const char *const needed[] = { plan->policy->root, RUNTIME_DIRECTORY, "/proc/self" };
	const struct assignment *outer = place->outer;

	if (is_on_mount_outside_chroot(plan, place))
		return fault_set(fault, -ENXIO,
				 "at=%s is on a mount that starts outside this chroot; bind-mount "
				 "the chroot's directory on itself",
				 place->path);
	for (size_t i = 0; i < COUNT(needed); i++)
		if (path_below(place->path, needed[i]) || path_below(needed[i], place->path))
			return fault_set(fault, -EINVAL,
					 "at=%s would cover %s, which the login needs", place->path,
					 needed[i]);
	int r = check_against_others(plan, place->path, fault);
	if (r < 0)
		return r;
	if (outer && !(outer->rights & RIGHTS_CLASSES))
		return fault_set(fault, -EBUSY,
				 "at=%s is inside %s:, which shows nothing that it holds",
				 place->path, outer->name);
	return 0;
}

int place_find(struct plan *plan, const char *at, struct place *place, struct fault *fault)
{
	AUTO_FREE char *path = *at == '~' ? NULL : strdup(at);
	int r = *at == '~' ? locate_in_home(plan, at + 2, &path, fault) : 0;

	if (r < 0)
		return r;
	if (!path)
		return fault_memory(fault);
	path_tidy(path);
	r = open_nearest(plan, path, place, fault);
	if (r < 0)
		return fault_set(fault, r, "at=: %s", fault->text);
	if (place->missing.count && !may_be_made(plan, path, place))
		return fault_set(
			fault, -ENXIO,
			"at=: %s; a missing place is made only beneath ~/ or inside another place",
			fault->text);
	return check(plan, place, fault);
}

struct making {
	const struct strings *names;
	bool directory;
	mode_t mode;
};

/* Another login may be making the same. */
static int step_make(const struct job *job, struct found *found)
{
	const struct making *making = job->detail;

	umask(0);
	found->fd = fd_copy(job->dir);
	for (size_t i = 0; found->fd >= 0 && i < making->names->count; i++) {
		const char *name = making->names->items[i];
		int r;

		if (making->directory || i + 1 < making->names->count)
			r = mkdirat(found->fd, name, making->mode);
		else
			r = mknodat(found->fd, name, S_IFREG | (making->mode & 0666), 0);
		if (r < 0 && errno != EEXIST)
			return -errno;
		fd_replace(&found->fd,
			   fd_open(found->fd, name, O_PATH, RESOLVE_BENEATH | RESOLVE_NO_SYMLINKS));
	}
	return found->fd < 0 ? found->fd : walk_stat(found->fd, false, &found->status);
}

static bool is_roots_alone(struct plan *plan, const struct resolved_path *location)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	struct job job = { .dir = -1, .path = location->path };

	return guard_walk_trusted(&plan->guard, job, &found) == 0 && found.trusted &&
	       same_inode(&found.status, &location->found.status);
}

int place_make(struct plan *plan, struct place *place, bool directory, struct fault *fault)
{
	AUTO(found_clear) struct found made = FOUND_NOTHING;
	struct resolved_path *location = &place->location;

	/* Without a descriptor, it is in a directory that a dry run would only create. */
	if (!place->missing.count || location->found.fd < 0)
		return 0;
	bool as_root = place->outer && is_roots_alone(plan, location);
	struct making making = { &place->missing, directory, place->outer ? 0755 : 0700 };
	struct job job = { .dir = location->found.fd,
			   .detail = &making,
			   .idmap = place->outer ? assignment_idmap(place->outer) : NULL,
			   .in_child = true };
	int r = guard_run(&plan->guard, as_root ? AS_ROOT : AS_USER,
			  plan->dry ? step_could_create : step_make, job, &made);
	if (r < 0)
		return fault_system(fault, r, "at=: cannot create %s in %s",
				    place->missing.items[0], location->path);
	if (plan->dry)
		return 0;
	resolved_path_clear(location);
	location->found = made;
	made = (struct found)FOUND_NOTHING;
	return 0;
}

void place_clear(struct place *place)
{
	resolved_path_clear(&place->location);
	strings_clear(&place->missing);
	free(TAKE(place->path));
}

int place_open(struct plan *plan, const char *path, struct fault *fault)
{
	AUTO(resolved_path_clear) struct resolved_path location = { .found = FOUND_NOTHING };
	struct job job = { .dir = -1, .path = path, .resolve = RESOLVE_NO_SYMLINKS };

	guard_forget_mounts(&plan->guard);
	int r = border_walk(plan, job, &location, fault);
	if (r < 0)
		return r;
	if (strcmp(location.path, path) != 0)
		return fault_set(fault, -ESTALE, "%s now leads to %s", path, location.path);
	return fd_take(&location.found.fd);
}
