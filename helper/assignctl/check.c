// SPDX-License-Identifier: BSD-3-Clause
/*
 * check: a login's evaluation with nobody logging in. Conditions on the login all hold, and lines
 * whose meaning depends on the user are checked for their syntax alone.
 */
#include <glob.h>
#include <pwd.h>
#include <string.h>

#include "assignctl/command.h"
#include "assignctl/output.h"
#include "assignctl/services.h"
#include "base/ascii.h"
#include "base/limits.h"
#include "base/path.h"
#include "explain/dry.h"
#include "explain/remarks.h"
#include "facts/substitute.h"
#include "plan/trees.h"
#include "source/program.h"
#include "source/reader.h"

struct check {
	struct policy policy;
	struct plan plan;
	const char *conf;
	bool has_required;
	json_t *problems; /* or NULL for text */
	size_t faults, warnings, profiles;
	struct strings tentative; /* names that only some logins get */
	bool uncertain; /* some line was not followed, so names may be assigned that we do not know
			 */
};

static void problem(struct check *check, const struct line *line, bool warning, const char *text)
{
	struct fault message;

	*(warning ? &check->warnings : &check->faults) += 1;
	fault_set(&message, 0, "%s", text);
	if (check->problems)
		json_push(check->problems,
			  json_pack("{ss so si so so}", "severity", warning ? "warning" : "fault",
				    "file", json_text(line->file), "line", (int)line->number,
				    "name", json_text(line->name), "message", json_text(text)));
	else
		complain_at(line->file, line->number, line->name, warning, &message);
}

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
static void make_way(struct check *check, const struct line *line)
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

static void check_strict(struct check *check, const struct line *required)
{
	AUTO(services_clear) struct services services = { 0 };
	struct fault fault;

	check->has_required = true;
	services_find(check->conf, &services);
	if (!services.lax.count)
		return;
	AUTO_FREE char *names = services_join(&services.lax);
	fault_set(
		&fault, 0,
		"'required' binds only while the policy and this profile can be read, so one typo "
		"lets users in without this line; add 'strict' to pam_assign.so in /etc/pam.d, "
		"for:%s",
		names);
	problem(check, required, true, fault.text);
}

static void take(void *context, struct line *line)
{
	AUTO(strings_clear) struct strings remarks = { 0 };
	struct check *check = context;
	struct outcome outcome;

	if (line->admin && line->flags & LINE_REQUIRED && !check->has_required)
		check_strict(check, line);
	make_way(check, line);
	plan_obey(&check->plan, line, &outcome);
	bool excused = outcome.error == -ENODATA || (outcome.error == -ENOKEY && check->uncertain);
	if (outcome.kind == OUTCOME_FAULT && !excused)
		problem(check, line, false, outcome.cause.text);
	check->uncertain |= excused || outcome.kind == OUTCOME_SKIPPED ||
			    (line->kind == LINE_CANCEL && line->flags & LINE_PERSONAL);
	bool reachable = outcome.assignment && open_to_some(outcome.assignment->source);
	must_succeed(remarks_collect(&outcome, reachable, &remarks));
	for (size_t i = 0; i < remarks.count; i++)
		problem(check, line, true, remarks.items[i]);

	/* Lines for different logins may cover the same place. */
	struct assignment *made = outcome.assignment ? plan_find(&check->plan, line->name) : NULL;
	if (made)
		free(TAKE(made->at));
}

/* Walk paths as uid. An administrator's lines get no home, as theirs depends on the login. */
static void act_as(struct check *check, uid_t uid, bool with_home)
{
	struct identity *user = &check->policy.facts.user;
	const struct passwd *entry = getpwuid(uid);

	identity_clear(user);
	user->name = must(strdup(entry ? entry->pw_name : "nobody"));
	if (identity_load_gids(user) < 0)
		_exit(complain("cannot look up uid %u", uid));
	if (!with_home)
		free(TAKE(user->home));
}

static void check_users_file(struct check *check, struct line *include, struct allowance left,
			     bool expected)
{
	struct gathered one = { .lines = include, .count = 1, .left = left };
	struct stat status;
	struct fault fault;

	fault_set(&fault, 0,
		  "someone other than root can change %s or a directory above it, so it counts as "
		  "a user's profile",
		  include->path);
	if (!expected)
		problem(check, include, true, fault.text);
	act_as(check,
	       geteuid() == 0 && lstat(include->path, &status) == 0 ? status.st_uid : geteuid(),
	       true);
	reader_run(&check->policy.facts, &check->plan.guard, &one, take, check);
	act_as(check, geteuid(), false);
}

static void check_profile(struct check *check, const char *path, bool may_be_a_users)
{
	AUTO(gathered_clear) struct gathered gathered = { 0 };

	check->profiles++;
	plan_restart_clock(&check->plan);
	must_succeed(gather_file(&check->policy, &check->plan.guard, path, &gathered));
	for (size_t i = 0; i < gathered.count; i++)
		if (gathered.lines[i].kind != LINE_INCLUDE)
			take(check, &gathered.lines[i]);
	for (size_t i = 0; i < gathered.count; i++)
		if (gathered.lines[i].kind == LINE_INCLUDE)
			check_users_file(check, &gathered.lines[i], gathered.left,
					 may_be_a_users && !gathered.lines[i].number);
}

static void check_binding(struct check *check, const struct profile_binding *binding)
{
	AUTO_FREE char *pattern = NULL;
	struct fault fault;
	glob_t found;

	if (!substitution_present(binding->path)) {
		check_profile(check, binding->path, false);
	} else if (substitute(&check->policy.facts, binding->path, &pattern, &fault) < 0) {
		problem(check, &(struct line){ .file = binding->file, .number = binding->line },
			false, fault.text);
	} else if (glob(pattern, GLOB_NOESCAPE, NULL, &found) == 0) {
		for (size_t i = 0; i < found.gl_pathc; i++)
			check_profile(check, found.gl_pathv[i], true);
		globfree(&found);
	}
}

static void check_trees(struct check *check)
{
	struct fault fault;
	struct stat status;

	if (trees_find(&check->plan, &fault) < 0)
		problem(check, &(struct line){ 0 }, false, fault.text);
	for (size_t i = 0; i < check->plan.tree_count; i++) {
		const struct tree_path *tree = &check->plan.trees[i];
		struct line where = { .file = check->policy.matrices.items[i] };

		if (trees_check_path(&check->plan, tree, &fault) < 0)
			problem(check, &where, false, fault.text);
		else if (stat(tree->path, &status) < 0 && errno != EACCES)
			problem(check, &where, true,
				"the policy names this matrix tree, but it is not there");
	}
}

static void check_policy(struct check *check, const char *conf)
{
	AUTO(identity_clear) struct identity account = { 0 };
	const struct policy *policy = &check->policy;
	struct fault fault;

	if (!policy->files.count)
		problem(check, &(struct line){ .file = (char *)conf }, true,
			"there is no such file, so nothing is assigned");
	for (size_t i = 0; i < policy->warnings.count; i++)
		problem(check, &(struct line){ 0 }, true, policy->warnings.items[i]);
	check_trees(check);
	if (policy->program.count &&
	    program_check(policy, &check->plan.guard, &account, &fault) < 0)
		problem(check, &(struct line){ .file = policy->program.items[0] }, false,
			fault.text);
	check->uncertain = policy->program.count > 0;

	for (size_t i = 0; i < policy->profile_count; i++) {
		size_t first = 0;

		while (strcmp(policy->profiles[first].path, policy->profiles[i].path) != 0)
			first++;
		if (first == i)
			check_binding(check, &policy->profiles[i]);
	}
}

static void check_clear(struct check *check)
{
	plan_clear(&check->plan);
	policy_clear(&check->policy);
	strings_clear(&check->tentative);
}

int command_check(const struct call *call)
{
	AUTO(check_clear)
	struct check check = { .conf = call->conf,
			       .problems = call->json ? must(json_array()) : NULL };
	AUTO_FREE char *file = call->count ? must(path_absolute(call->arguments[0])) : NULL;
	struct fault fault;

	limits_reset();
	must_succeed(policy_init(&check.policy, NULL, call->service));
	if (policy_load(&check.policy, call->conf, &fault) < 0)
		problem(&check, &(struct line){ 0 }, false, fault.text);
	/* These can differ from stanza to stanza, so no one value may condemn a line. */
	check.policy.is.method = METHODS_AUTO;
	check.policy.is.max_assignments = UINT_MAX;
	plan_init(&check.plan, &check.policy);
	check.plan.dry = true;
	act_as(&check, geteuid(), false);
	if (file)
		check_profile(&check, file, true);
	else if (!check.faults)
		check_policy(&check, call->conf);

	if (check.problems)
		json_print(check.problems);
	else
		print_line(0, "profiles: %zu, faults: %zu, warnings: %zu", check.profiles,
			   check.faults, check.warnings);
	return check.faults ? EXIT_FAULT : EXIT_SUCCESS;
}
