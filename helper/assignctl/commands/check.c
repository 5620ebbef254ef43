// SPDX-License-Identifier: BSD-3-Clause
/* check: whatever would fail or surprise at a login, said before anybody logs in. */
#include <string.h>

#include "assignctl/check/lines.h"
#include "assignctl/check/logins.h"
#include "assignctl/check/stanzas.h"
#include "assignctl/cli/command.h"
#include "assignctl/host/profile_files.h"
#include "base/ascii.h"
#include "base/limits.h"
#include "base/path.h"
#include "base/text.h"
#include "explain/dry.h"
#include "facts/substitute.h"
#include "plan/trees.h"
#include "source/program.h"

#define NOWHERE (&(struct line){ 0 })

static void read_binding(struct checker *check, const struct profile_binding *binding)
{
	AUTO(strings_clear) struct strings paths = { 0 };
	struct fault fault;

	if (profiles_expand(check->policy, binding, &paths, &fault) < 0)
		findings_add(check->findings, FAULT,
			     &(struct line){ .file = binding->file, .number = binding->line }, "%s",
			     fault.text);
	for (size_t i = 0; i < paths.count; i++)
		checker_read(check, paths.items[i], substitution_present(binding->path));
}

static void read_profiles(struct checker *check)
{
	const struct policy *policy = check->policy;

	for (size_t i = 0; i < policy->profile_count; i++) {
		size_t first = 0;

		while (strcmp(policy->profiles[first].path, policy->profiles[i].path) != 0)
			first++;
		if (first == i)
			read_binding(check, &policy->profiles[i]);
	}
}

static void check_trees(struct checker *check)
{
	struct fault fault;

	if (trees_find(&check->plan, &fault) < 0)
		findings_add(check->findings, FAULT, NOWHERE, "%s", fault.text);
	for (size_t i = 0; i < check->plan.tree_count; i++) {
		struct line where = { .file = check->policy->matrices.items[i] };
		int r = trees_check(&check->plan, &check->plan.trees[i], &fault);

		if (r < 0)
			findings_add(check->findings, r == -ENOENT ? WARNING : FAULT, &where, "%s",
				     fault.text);
	}
}

static void check_program(struct checker *check)
{
	AUTO(identity_clear) struct identity account = { 0 };
	char *program = check->policy->program.items[0];
	struct fault fault;

	check->uncertain = true;
	if (geteuid() != 0 && access(program, F_OK) < 0 && errno == EACCES)
		check->unchecked++;
	else if (program_check(check->policy, &check->plan.guard, &account, &fault) < 0)
		findings_add(check->findings, FAULT, &(struct line){ .file = program }, "%s",
			     fault.text);
}

static void check_policy(struct checker *check, const struct policy_texts *texts)
{
	const struct policy *policy = check->policy;

	if (!texts->count)
		findings_add(check->findings, WARNING,
			     &(struct line){ .file = (char *)check->conf },
			     "there is no such file, so nothing is assigned");
	for (size_t i = 0; i < policy->warnings.count; i++)
		findings_add(check->findings, WARNING, NOWHERE, "%s", policy->warnings.items[i]);
	check_stanzas(check->findings, texts);
	check_trees(check);
	if (policy->program.count)
		check_program(check);
	read_profiles(check);
	checker_run(check);
	if (geteuid() == 0)
		check_logins(check->findings, texts);
}

/* A profile's lines start with NAME: or >. A policy has braces, and no line that does. */
static bool looks_like_a_policy(const char *path)
{
	AUTO(buffer_clear) struct buffer raw = { 0 }, text = { 0 };
	bool has_brace = false;
	struct fault ignored;

	if (read_regular(path, 4 << 20, &raw) < 0 ||
	    text_decode(raw.data, raw.length, &text, &ignored) < 0)
		return false;
	for (char *rest = text.data; rest;) {
		char *line = strsep(&rest, "\n");

		line += strspn(line, " \t");
		line[strcspn(line, "#")] = '\0';
		has_brace |= glob_matches("*{*", line) && (*line != '*' || strchr(" \t{", line[1]));
		line[strcspn(line, " \t")] = '\0';
		if (*line == '>' || glob_matches("[!*]*:", line))
			return false;
	}
	return has_brace;
}

static bool same_file(const char *a, const char *b)
{
	struct stat one, other;

	return stat(a, &one) == 0 && stat(b, &other) == 0 && one.st_dev == other.st_dev &&
	       one.st_ino == other.st_ino;
}

static bool is_part_of_policy(const char *file, const char *conf)
{
	AUTO(policy_texts_clear) struct policy_texts texts = { 0 };
	struct fault ignored;

	policy_read(conf, &texts, &ignored);
	for (size_t i = 0; i < texts.count; i++)
		if (same_file(file, texts.files[i].path))
			return true;
	return same_file(file, conf);
}

/* profile is NULL for the whole policy. */
static void run(struct checker *check, const char *profile)
{
	AUTO(policy_texts_clear) struct policy_texts texts = { 0 };
	struct fault fault;
	int r = policy_read(check->conf, &texts, &fault);

	if (r == 0)
		r = policy_apply_texts(check->policy, &texts, &fault);
	if (r == -EACCES && geteuid() != 0)
		findings_add(check->findings, WARNING, NOWHERE,
			     "%s, so only root can check the policy", fault.text);
	else if (r < 0)
		findings_add(check->findings, FAULT, NOWHERE, "%s", fault.text);
	check->most_assignments = stanzas_most_assignments(&texts);
	checker_start(check);
	/* Root's own login may have covered something. */
	if (geteuid() == 0)
		dry_enter_namespace(&check->plan.guard.mounts);
	if (profile) {
		checker_read(check, profile, true);
		checker_run(check);
	} else if (r == 0) {
		check_policy(check, &texts);
	}
	if (check->unchecked)
		findings_add(check->findings, NOTE, NOWHERE,
			     "only root can follow some paths (%zu); run this with sudo too",
			     check->unchecked);
}

int command_check(const struct call *call)
{
	struct findings findings = { .problems = call->json ? must(json_array()) : NULL,
				     .said = must(json_object()) };
	AUTO_FREE char *file = call->count ? must(path_absolute(call->arguments[0])) : NULL;
	AUTO(policy_clear) struct policy policy = { 0 };
	AUTO(checker_clear)
	struct checker check = { .findings = &findings, .conf = call->conf, .policy = &policy };
	const char *profile = file;

	if (file && is_part_of_policy(file, call->conf)) {
		profile = NULL;
	} else if (file && looks_like_a_policy(file)) {
		profile = NULL;
		check.conf = file;
	}
	limits_reset();
	must_succeed(policy_init(&policy, NULL, call->service));
	run(&check, profile);

	json_decref(findings.said);
	if (findings.problems)
		json_print(findings.problems);
	else
		print_line(0, "profiles: %zu, faults: %zu, warnings: %zu", check.profile_count,
			   findings.counts[FAULT], findings.counts[WARNING]);
	return findings.counts[FAULT] ? EXIT_FAULT : EXIT_SUCCESS;
}
