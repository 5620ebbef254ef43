// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/check/lines.h"

#include <pwd.h>
#include <string.h>

#include "assignctl/check/clashes.h"
#include "assignctl/check/names.h"
#include "assignctl/host/pam_services.h"
#include "base/ascii.h"
#include "base/path.h"
#include "explain/permissions.h"
#include "explain/remarks.h"
#include "explain/slips.h"
#include "facts/substitute.h"
#include "plan/locate.h"
#include "plan/place.h"
#include "source/reader.h"
#include "trust/marks.h"
#include "volume/tools.h"

/* Whether anyone but root can pass through every directory above path. */
static bool open_to_some(const char *path)
{
	AUTO_FREE char *above = must(strdup(path));
	struct stat status;

	for (char *slash; (slash = strrchr(above, '/')) && slash != above;) {
		*slash = '\0';
		if (stat(above, &status) == 0 && status.st_uid == 0 &&
		    !(status.st_mode & S_IXOTH) &&
		    !(status.st_gid != 0 && status.st_mode & S_IXGRP))
			return false;
	}
	return true;
}

/* Two lines may share a name if no login need get both. */
static void make_way(struct checker *check, const struct line *line)
{
	struct assignment *old =
		line->kind == LINE_MAKE && line->name ? plan_find(&check->plan, line->name) : NULL;
	bool apart = old && (line->flags & LINE_PERSONAL || !old->file || !line->file ||
			     strcmp(old->file, line->file) != 0);

	for (size_t i = 0; old && i < check->tentative.count; i++)
		apart |= ascii_compare(check->tentative.items[i], old->name) == 0;
	if (apart)
		plan_remove(&check->plan, old);
	if (line->flags & LINE_PERSONAL && line->name)
		must_succeed(strings_add(&check->tentative, line->name));
}

static void check_strict(struct checker *check, const struct line *required)
{
	AUTO(services_clear) struct services services = { 0 };

	check->has_required = true;
	services_find(check->conf, &services);
	if (!services.lax.count)
		return;
	AUTO_FREE char *names = services_join(&services.lax);
	findings_add(check->findings, WARNING, required,
		     "'required' binds only while the policy and this profile can be read, so one "
		     "typo lets users in without this line; add 'strict' to pam_assign.so in "
		     "/etc/pam.d, for:%s",
		     names);
}

static void check_password(struct checker *check, const struct line *line)
{
	AUTO(services_clear) struct services services = { 0 };
	struct fault lack;

	check->has_password = true;
	services_find(check->conf, &services);
	if (services_lack_password(&services, &lack))
		findings_add(check->findings, WARNING, line, "%s; " PASSWORD_REMEDY, lack.text);
}

/* Whether this process's own login has covered the path, which a new login would not see. */
static bool is_covered_here(struct checker *check, const char *path)
{
	struct mounts *mounts = &check->plan.guard.mounts;

	if (!path || mounts_load(mounts) < 0)
		return false;
	for (size_t i = 0; i < mounts->count; i++)
		if (marks_login_of_cover(&mounts->entries[i]) &&
		    path_below(path, mounts->entries[i].point))
			return true;
	return false;
}

static bool only_root_can_tell(struct checker *check, const struct line *line, int error)
{
	if (geteuid() == 0 || !line->admin)
		return false;
	/* An include of a file that could not be read. */
	if (line->kind == LINE_FAULT)
		return !line->name && line->path && access(line->path, R_OK) < 0 && errno == EACCES;
	return error == -EACCES || is_covered_here(check, line->path) ||
	       is_covered_here(check, line->at);
}

static bool may_refuse_root(const struct mount_entry *mount)
{
	return mount && (mount_is_remote(mount) || mount_is_fuse(mount));
}

static bool is_on_file_server(struct checker *check, const struct line *line)
{
	const struct assignment *base = line->base ? plan_find(&check->plan, line->base) : NULL;
	AUTO(found_clear) struct found border = FOUND_NOTHING;
	const char *const paths[] = { base ? base->source : line->path, line->at };
	struct mounts *mounts = &check->plan.guard.mounts;
	const struct mount_entry *mount;

	for (size_t i = 0; i < COUNT(paths); i++) {
		struct job job = { .dir = -1, .path = paths[i] };

		if (!paths[i] || guard_walk_trusted(&check->plan.guard, job, &border) < 0)
			continue;
		if (mounts_find_under(mounts, border.fd, &mount) == 0 && may_refuse_root(mount))
			return true;
		if (may_refuse_root(mounts_find_above(mounts, paths[i])))
			return true;
	}
	return false;
}

/* Whether the name that a line cancels or derives from may come of one that was not followed. */
static bool may_be_assigned(const struct checker *check, const struct line *line)
{
	const char *name = line->kind == LINE_CANCEL ? line->name : line->base;

	for (size_t i = 0; name && i < check->unfollowed.count; i++)
		if (glob_matches_any_case(check->unfollowed.items[i], name) ||
		    ascii_compare(check->unfollowed.items[i], name) == 0)
			return true;
	return check->uncertain;
}

static void note_unfollowed(struct checker *check, const struct line *line)
{
	AUTO_FREE char *name =
		line->name ? must(strdup(line->name)) : line_written_name(line->text);

	if (!name)
		check->uncertain |= line->kind == LINE_FAULT || line->flags & LINE_VARIES;
	else
		must_succeed(
			strings_add(&check->unfollowed, substitution_present(name) ? "*" : name));
}

/* Returns whether the fault is excused. */
static bool report_fault(struct checker *check, const struct line *line, int error,
			 const char *text)
{
	if (error == -ENODATA || (error == -ENOKEY && may_be_assigned(check, line)))
		return true;
	/* A file server may refuse root what it allows to users. Their logins are tried later. */
	if (error == -EACCES && geteuid() == 0 && line->admin && is_on_file_server(check, line))
		return true;
	if (only_root_can_tell(check, line, error)) {
		check->unchecked++;
		return true;
	}
	findings_add(check->findings, FAULT, line, "%s", text);
	return false;
}

/* Such a place is looked for in a source, which may depend on the user. */
static bool is_inside_a_place(const struct checker *check, const char *at)
{
	for (size_t i = 0; i < check->profile_count; i++) {
		const struct gathered *gathered = &check->profiles[i].gathered;

		for (size_t j = 0; j < gathered->count; j++) {
			if (!gathered->lines[j].at)
				continue;
			AUTO_FREE char *outer = must(strdup(gathered->lines[j].at));
			path_tidy(outer);
			const char *rest = path_below(at, outer);
			if (rest && rest[strspn(rest, "/.")])
				return true;
		}
	}
	return false;
}

/* Substitutions have left stars. What comes before the first is the same for all. */
static void check_fixed_parts(struct checker *check, const struct line *line)
{
	AUTO(resolved_path_clear) struct resolved_path location = { .found = FOUND_NOTHING };
	AUTO(place_clear) struct place place = { .location.found = FOUND_NOTHING };
	AUTO_FREE char *fixed = must(strndup(line->path, strcspn(line->path, "*")));
	struct requested_path route = { .path = fixed, .admin = line->admin };
	struct fault fault;

	const struct volume_kind *kind =
		volume_kind_of(line->type ? line->type : "tmpfs", line->path);
	if (tools_check_all(kind, &fault) < 0)
		report_fault(check, line, -ENOPKG, fault.text);
	if (strchr(line->path, '*'))
		path_split(fixed, &route.path);
	bool is_path = line->start == FROM_ROOT || (kind->is_on_device && *line->path == '/');
	int r = is_path ? locate(&check->plan, &route, &location, &fault) : 0;
	bool optional =
		line->flags & LINE_OPTIONAL || (!line->name && line->flags & LINE_EACH_GROUP);
	if (r == -ENOENT && optional && strchr(line->path, '*'))
		findings_add(check->findings, WARNING, line,
			     "%s is not there, so the line is skipped for everybody", route.path);
	else if (r == -ENOENT && !optional &&
		 (!(line->flags & LINE_CREATE) || strchr(line->path, '*')))
		report_fault(check, line, r, fault.text);
	if (!line->at || *line->at != '/' || strchr(line->at, '*'))
		return;
	r = place_find(&check->plan, line->at, &place, &fault);
	if (r < 0)
		report_fault(check, line, r, fault.text);
}

static void remark(struct checker *check, const struct line *line, const struct outcome *outcome)
{
	AUTO(strings_clear) struct strings remarks = { 0 };
	const struct assignment *a = outcome->assignment;
	struct fault defeat;

	must_succeed(
		remarks_collect(outcome, a && !a->volume && open_to_some(a->source), &remarks));
	must_succeed(slips_in_line(line, check->policy->settings.protection_old, &remarks));
	must_succeed(remarks_on_automounts(&check->plan, a, &remarks));
	if (a && permissions_defeat_assignment(&check->plan, a, &defeat)) {
		must_succeed(strings_add(&remarks, defeat.text));
		findings_mark(check->findings, line, MARK_OF_PERMISSIONS);
	}
	for (size_t i = 0; i < remarks.count; i++)
		findings_add(check->findings, WARNING, line, "%s", remarks.items[i]);
	/* A line for another machine may name that one's users. */
	if (line->kind == LINE_MAKE || line->kind == LINE_CANCEL || line->flags & LINE_VARIES)
		check_names_in_line(check->findings, line);
}

static void take(void *context, struct line *whole)
{
	struct checker *check = context;
	struct line line = *whole;
	struct outcome outcome;

	if (line.admin && line.flags & LINE_REQUIRED && !check->has_required)
		check_strict(check, &line);
	if (line.admin && line.flags & LINE_PASSWORD && !check->has_password)
		check_password(check, &line);
	if (line.at && (*line.at == '~' || is_inside_a_place(check, line.at)))
		line.at = NULL;
	make_way(check, &line);
	plan_obey(&check->plan, &line, &outcome);
	bool excused = outcome.kind == OUTCOME_FAULT &&
		       report_fault(check, &line, outcome.error, outcome.cause.text);
	bool varies = line.flags & LINE_VARIES;
	if (line_may_assign(&line) ? varies || outcome.error == -ENODATA : varies && !line.name)
		check_fixed_parts(check, &line);
	if (excused || outcome.kind == OUTCOME_SKIPPED ||
	    (line.kind == LINE_CANCEL && line.flags & LINE_PERSONAL))
		note_unfollowed(check, &line);
	remark(check, &line, &outcome);

	/* Lines for different logins may cover the same place. */
	struct assignment *made = outcome.assignment ? plan_find(&check->plan, line.name) : NULL;
	if (made)
		free(TAKE(made->at));
}

/* Walk paths as uid. An administrator's lines get no home, as theirs depends on the login. */
static void act_as(struct checker *check, uid_t uid, bool with_home)
{
	struct identity *user = &check->policy->facts.user;
	const struct passwd *entry = getpwuid(uid);

	identity_clear(user);
	user->name = must(strdup(entry ? entry->pw_name : "nobody"));
	if (identity_load_gids(user) < 0)
		_exit(complain("cannot look up uid %u", uid));
	if (!with_home)
		free(TAKE(user->home));
}

static void check_users_file(struct checker *check, struct line *include, struct allowance left,
			     bool expected)
{
	struct gathered one = { .lines = include, .count = 1, .left = left };
	struct stat status;

	if (geteuid() != 0 && access(include->path, R_OK) < 0 && errno == EACCES) {
		check->unchecked++;
		check->uncertain = true;
		return;
	}
	if (!expected)
		findings_add(check->findings, WARNING, include,
			     "someone other than root can change %s or a directory above it, so it "
			     "counts as a user's profile",
			     include->path);
	act_as(check,
	       geteuid() == 0 && lstat(include->path, &status) == 0 ? status.st_uid : geteuid(),
	       true);
	reader_run(&check->policy->facts, &check->plan.guard, &one, take, check);
	act_as(check, geteuid(), false);
}

static void check_profile(struct checker *check, const struct profile *profile)
{
	const struct gathered *gathered = &profile->gathered;

	plan_restart_clock(&check->plan);
	for (size_t i = 0; i < gathered->count; i++)
		if (gathered->lines[i].kind != LINE_INCLUDE)
			take(check, &gathered->lines[i]);
	check_clashes(check->findings, gathered->lines, gathered->count, check->most_assignments);
	for (size_t i = 0; i < gathered->count; i++)
		if (gathered->lines[i].kind == LINE_INCLUDE)
			check_users_file(check, &gathered->lines[i], gathered->left,
					 profile->may_be_a_users && !gathered->lines[i].number);
}

void checker_start(struct checker *check)
{
	/* These can differ from stanza to stanza, so no one value may condemn a line. */
	check->policy->settings.method = METHODS_AUTO;
	check->policy->settings.max_assignments = UINT_MAX;
	plan_init(&check->plan, check->policy);
	check->plan.dry = true;
	act_as(check, geteuid(), false);
}

void checker_read(struct checker *check, const char *path, bool may_be_a_users)
{
	struct profile *profile = must(ARRAY_PUSH(check->profiles, check->profile_count));

	profile->may_be_a_users = may_be_a_users;
	plan_restart_clock(&check->plan);
	must_succeed(gather_file(check->policy, &check->plan.guard, path, &profile->gathered));
}

void checker_run(struct checker *check)
{
	for (size_t i = 0; i < check->profile_count; i++)
		check_profile(check, &check->profiles[i]);
}

void checker_clear(struct checker *check)
{
	for (size_t i = 0; i < check->profile_count; i++)
		gathered_clear(&check->profiles[i].gathered);
	free(check->profiles);
	plan_clear(&check->plan);
	strings_clear(&check->tentative);
	strings_clear(&check->unfollowed);
}
