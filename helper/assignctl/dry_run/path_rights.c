// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/dry_run/path_rights.h"

#include <string.h>

#include "assignctl/cli/output.h"
#include "base/path.h"
#include "plan/locate.h"
#include "rights/decide.h"

/* The end may be missing until a line with "create" makes it, or be closed to root by a server. */
static char *resolve(const char *path, bool *exists)
{
	char *canonical = realpath(path, NULL);
	const char *above;

	if (canonical || (errno != ENOENT && errno != EACCES) || !path[1])
		return canonical;
	*exists &= errno != ENOENT;
	AUTO_FREE char *copy = must(strdup(path));
	const char *name = path_split(copy, &above);
	AUTO_FREE char *parent = resolve(above, exists);
	return parent ? must(path_join(parent, name)) : NULL;
}

static void add_stop(struct way *way, size_t length)
{
	AUTO_FREE char *path = must(strndup(way->path, length));
	struct stop stop = { .rest = path_below(way->path, path) };

	if (statx(-1, path, AT_NO_AUTOMOUNT, STATX_BASIC_STATS | STATX_BTIME, &stop.status) == 0)
		*(struct stop *)must(ARRAY_PUSH(way->stops, way->count)) = stop;
}

static void add_way(struct target *target, const char *path)
{
	struct way *way = must(ARRAY_PUSH(target->ways, target->count));

	way->path = must(strdup(path));
	add_stop(way, 1);
	for (size_t i = 2; path[i - 1]; i++)
		if (path[i] == '/' || !path[i])
			add_stop(way, i);
}

static void add_other_ways(struct target *target, const struct mounts *mounts)
{
	const struct mount_entry *own = mounts_find_above(mounts, target->path);

	if (!own)
		return;
	AUTO_FREE char *within = must(path_join(own->root, path_below(target->path, own->point)));
	for (size_t i = 0; i < mounts->count; i++) {
		const struct mount_entry *other = &mounts->entries[i];
		const char *rest = path_below(within, other->root);

		if (other == own || !rest || strcmp(other->device, own->device) != 0)
			continue;
		AUTO_FREE char *path = must(path_join(other->point, rest));
		/* Unless something else is mounted on the way. */
		if (mounts_find_above(mounts, path) == other)
			add_way(target, path);
	}
}

int target_find(const char *path, struct target *target)
{
	AUTO_FREE char *absolute = must(path_absolute(path));
	AUTO(mounts_clear) struct mounts mounts = { 0 };

	path_tidy(absolute);
	target->written = path;
	target->exists = true;
	target->path = resolve(absolute, &target->exists);
	if (!target->path)
		return -errno;
	add_way(target, target->path);
	int r = mounts_load(&mounts);
	if (r == 0)
		add_other_ways(target, &mounts);
	return r;
}

/* What grace= gives on the user's own uploads, as assignfs works it out. */
static unsigned rights_by_grace(const struct way *way, const struct plan *plan,
				const struct assignment *a, const char *rest)
{
	struct access at = { .rights = a->rights, .directory = true, .top = true };

	for (size_t i = 0; i < way->count; i++) {
		const struct statx *status = &way->stops[i].status;

		if (way->stops[i].rest <= rest)
			continue;
		at = decide_entry(&plain_tree, &at, S_ISDIR(status->stx_mode), NULL, false);
		if (status->stx_uid == plan->policy->facts.user.uid)
			decide_grace(&at, grace_covers(a->options.grace, status));
		if (!decide(&at, OP_STAT))
			return 0;
	}
	return at.rights | (decide(&at, OP_DELETE) ? ASSIGN_D : 0U) |
	       (!at.directory && decide(&at, OP_WRITE) ? ASSIGN_W : 0U);
}

static bool is_reached(const struct way *way, struct plan *plan, const struct assignment *a,
		       struct access_to_target *access)
{
	AUTO(resolved_path_clear) struct resolved_path location = { .found = FOUND_NOTHING };
	struct requested_path route = { .base = a,
					.path = path_below(way->path, a->source),
					.admin = true };
	struct reach reach = { a->fd, way->path, assignment_idmap(a), a->rights };
	struct fault ignored;

	if (!route.path)
		return false;
	access->rest = route.path;
	access->directory = a->directory;
	if (*route.path) {
		bool found = locate(plan, &route, &location, &ignored) == 0;

		reach.fd = location.found.fd;
		reach.rights = found ? location.given : 0;
		if (!*way->stops[way->count - 1].rest && a->options.grace)
			reach.rights |= rights_by_grace(way, plan, a, route.path);
		access->directory = found ? S_ISDIR(location.found.status.stx_mode) :
					    S_ISDIR(way->stops[way->count - 1].status.stx_mode);
	}
	access->rights = reach.rights & ~(a->noexec ? (unsigned)ASSIGN_E : 0U);
	access->remark.text[0] = '\0';
	permissions_defeat(plan, &reach, &access->remark);
	return access->rights;
}

bool target_is_reached(const struct target *target, struct plan *plan, const struct assignment *a,
		       struct access_to_target *access)
{
	/* A volume is not mounted to be looked into, so only its source can be asked about. */
	if (a->volume) {
		*access = (struct access_to_target){ "", a->rights, .directory = a->directory };
		return strcmp(a->source, target->written) == 0 ||
		       strcmp(a->source, target->path) == 0;
	}
	for (size_t i = 0; i < target->count; i++)
		if (is_reached(&target->ways[i], plan, a, access))
			return true;
	return false;
}

void target_clear(struct target *target)
{
	for (size_t i = 0; i < target->count; i++) {
		free(target->ways[i].path);
		free(target->ways[i].stops);
	}
	free(target->ways);
	free(target->path);
}
