// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/dry_run/one_user.h"

#include <string.h>

#include "assignctl/host/pam_services.h"
#include "base/ascii.h"
#include "base/limits.h"

#define USUAL_SERVICE "login"

int one_user_prepare(struct one_user *one_user, struct fault *fault)
{
	AUTO(services_clear) struct services services = { 0 };
	AUTO(dry_clear) struct dry dry = { 0 };

	limits_reset();
	must_succeed(policy_init(&dry.policy, NULL, USUAL_SERVICE));
	dry.policy.facts.services_named = &one_user->globs;
	int r = policy_apply_texts(&dry.policy, one_user->texts, fault);
	if (r < 0)
		return r;
	one_user->mount_error = dry_prepare_mounts(&one_user->mounts, dry.policy.root);
	plan_init(&dry.plan, &dry.policy);
	/* Profiles that depend on the user are seen later, for that user. */
	for (size_t i = 0; i < dry.policy.profile_count; i++)
		must_succeed(gather_file(&dry.policy, &dry.plan.guard, dry.policy.profiles[i].path,
					 &dry.gathered));
	services_find(one_user->texts->path, &services);
	return strings_add_all(&one_user->installed, &services.loading);
}

static void add_trouble(json_t *rows, const struct fault *fault)
{
	json_push(rows, json_pack("{so}", "trouble", json_text(fault->text)));
}

static int consult(struct one_user *one_user, struct dry *dry, bool no_time_limit, json_t *rows)
{
	struct dry_setup setup = {
		.no_time_limit = no_time_limit,
		.mount_error = one_user->mount_error,
		/* The table takes long to read, so it is lent to the plan and taken back below. */
		.mounts = one_user->mounts,
	};
	struct fault fault;
	int r = identity_load_gids(&dry->policy.facts.user);

	if (r < 0)
		return r;
	must_succeed(dry_start(&dry->policy, &setup, &dry->plan, &dry->gathered));
	if (dry->gathered.incomplete) {
		gathered_name_outage(&dry->gathered, &fault);
		add_trouble(rows, &fault);
	}
	one_user->examine(one_user->context, dry, rows);
	one_user->mounts = dry->plan.guard.mounts;
	dry->plan.guard.mounts = (struct mounts){ 0 };
	return 0;
}

struct visit {
	struct one_user *one_user;
	size_t user;
	bool no_time_limit;
	struct strings globs, tried;
	json_t *rows;
};

static void try_service(struct visit *visit, const char *service)
{
	AUTO(dry_clear) struct dry dry = { 0 };
	struct one_user *one_user = visit->one_user;
	struct policy *policy = &dry.policy;
	struct fault fault;

	if (strings_have_any_case(&visit->tried, service))
		return;
	must_succeed(strings_add(&visit->tried, service));
	must_succeed(policy_init(policy, one_user->accounts->items[visit->user].name, service));
	accounts_identify(one_user->accounts, visit->user, &policy->facts.user);
	policy->facts.services_named = &visit->globs;
	if (policy_apply_texts(policy, one_user->texts, &fault) < 0) {
		add_trouble(visit->rows, &fault);
		return;
	}
	if (!policy_has_sources(policy) ||
	    (one_user->skips_programs && chain_has(&policy->settings.sources, SOURCE_PROGRAM)))
		return;
	int r = consult(one_user, &dry, visit->no_time_limit, visit->rows);
	if (r < 0) {
		identity_fault(&policy->facts.user, r, &fault);
		add_trouble(visit->rows, &fault);
	}
}

static void try_matches(struct visit *visit, const char *glob)
{
	const struct strings *installed = &visit->one_user->installed;
	bool any = glob_matches_any_case(glob, USUAL_SERVICE);

	for (size_t i = 0; i < installed->count; i++) {
		if (glob_matches_any_case(glob, installed->items[i])) {
			try_service(visit, installed->items[i]);
			any = true;
		}
	}
	if (!any)
		try_service(visit, glob);
}

json_t *one_user_visit(struct one_user *one_user, size_t user, bool no_time_limit)
{
	struct visit visit = { one_user, user, no_time_limit, .rows = must(json_array()) };

	must_succeed(strings_add_all(&visit.globs, &one_user->globs));
	try_service(&visit, one_user->service ? one_user->service : USUAL_SERVICE);
	/* Each try may add to the list. */
	for (size_t i = 0; !one_user->service && i < visit.globs.count; i++)
		try_matches(&visit, visit.globs.items[i]);
	for (size_t i = 0; !one_user->service && i < visit.globs.count; i++)
		if (glob_matches_any_case(visit.globs.items[i], USUAL_SERVICE))
			try_service(&visit, UNNAMED_SERVICE);
	strings_clear(&visit.globs);
	strings_clear(&visit.tried);
	return visit.rows;
}

void one_user_clear(struct one_user *one_user)
{
	strings_clear(&one_user->globs);
	strings_clear(&one_user->installed);
	mounts_clear(&one_user->mounts);
}
