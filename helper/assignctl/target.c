// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/target.h"

#include <string.h>

#include "assignctl/output.h"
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

static void add_stop(struct target *target, size_t length)
{
	AUTO_FREE char *path = must(strndup(target->path, length));
	struct stop stop = { .rest = path_below(target->path, path) };

	if (statx(-1, path, AT_NO_AUTOMOUNT, STATX_BASIC_STATS | STATX_BTIME, &stop.status) == 0)
		*(struct stop *)must(ARRAY_PUSH(target->stops, target->count)) = stop;
}

int target_find(const char *path, struct target *target)
{
	AUTO_FREE char *absolute = must(path_absolute(path));

	path_tidy(absolute);
	target->exists = true;
	target->path = resolve(absolute, &target->exists);
	if (!target->path)
		return -errno;
	add_stop(target, 1);
	for (size_t i = 2; target->path[i - 1]; i++)
		if (target->path[i] == '/' || !target->path[i])
			add_stop(target, i);
	return 0;
}

/* By inode too, since the host may have the source at two paths. */
static const char *path_within(const struct target *target, const struct assignment *a)
{
	const char *rest = path_below(target->path, a->source);
	struct statx source;

	if (rest || a->fd < 0 || fd_peek(a->fd, &source) < 0)
		return rest;
	for (size_t i = 0; i < target->count; i++)
		if (same_inode(&target->stops[i].status, &source))
			return target->stops[i].rest;
	return NULL;
}

/* What grace= gives on the user's own uploads, as assignfs works it out. */
static unsigned rights_by_grace(const struct target *target, const struct plan *plan,
				const struct assignment *a, const char *rest)
{
	struct access at = { .rights = a->rights, .directory = true, .top = true };

	for (size_t i = 0; i < target->count; i++) {
		const struct statx *status = &target->stops[i].status;

		if (target->stops[i].rest <= rest)
			continue;
		at = decide_entry(&plain_tree, &at, S_ISDIR(status->stx_mode), NULL, false);
		if (status->stx_uid == plan->policy->facts.user.uid)
			decide_grace(&at, grace_covers(a->terms.grace, status));
		if (!decide(&at, OP_STAT))
			return 0;
	}
	return at.rights | (decide(&at, OP_DELETE) ? ASSIGN_D : 0U) |
	       (!at.directory && decide(&at, OP_WRITE) ? ASSIGN_W : 0U);
}

bool target_is_reached(const struct target *target, struct plan *plan, const struct assignment *a,
		       struct access_to_target *access)
{
	AUTO(location_clear) struct location location = { .found = FOUND_NOTHING };
	struct route route = { .base = a, .path = path_within(target, a), .admin = true };
	struct reach reach = { a->fd, target->path, assignment_idmap(a), a->rights };
	struct fault ignored;

	if (!route.path)
		return false;
	access->rest = route.path;
	access->directory = a->directory;
	if (*route.path) {
		bool found = locate(plan, &route, &location, &ignored) == 0;

		reach.fd = location.found.fd;
		reach.rights = found ? location.given : 0;
		if (!*target->stops[target->count - 1].rest && a->terms.grace)
			reach.rights |= rights_by_grace(target, plan, a, route.path);
		access->directory =
			found ? S_ISDIR(location.found.status.stx_mode) :
				S_ISDIR(target->stops[target->count - 1].status.stx_mode);
	}
	access->rights = reach.rights & ~(a->noexec ? (unsigned)ASSIGN_E : 0U);
	access->remark.text[0] = '\0';
	permissions_defeat(plan, &reach, &access->remark);
	return access->rights;
}

void target_clear(struct target *target)
{
	free(target->path);
	free(target->stops);
}
