// SPDX-License-Identifier: BSD-3-Clause
/* who: a dry run of every user's logins, keeping the assignments that lead to one path. */
#include <string.h>

#include "assignctl/cli/command.h"
#include "assignctl/cli/progress.h"
#include "assignctl/cli/table.h"
#include "assignctl/commands/list.h"
#include "assignctl/dry_run/all_users.h"
#include "assignctl/dry_run/path_rights.h"
#include "base/path.h"
#include "rights/bits.h"
#include "session/refusal.h"

#define TROUBLES_TO_SHOW 10

struct who {
	struct target target;
	struct accounts accounts;
	json_t **rows; /* for each account */
	size_t troubles;
	char *beneath; /* the source of some assignment below the target, or NULL */
};

static void who_clear(struct who *who)
{
	target_clear(&who->target);
	accounts_clear(&who->accounts);
	free(who->rows);
	free(who->beneath);
}

static json_t *new_row(const struct dry *dry, const struct assignment *a,
		       const struct access_to_target *access)
{
	const struct facts *facts = &dry->policy.facts;
	AUTO_FREE char *top = must(
		path_join(dry->plan.mount_error ? "$ASSIGN_ROOT" : dry->policy.root, a->entry));
	AUTO_FREE char *path = must(path_join(top, access->rest));
	struct rights_text bits =
		*access->rest ? rights_as_bits(a->stored, access->rights) : assignment_bits(a);
	const char *word = bits_find_word(a->stored, access->directory, a->noexec,
					  access->rights & ~(unsigned)(ASSIGN_D | ASSIGN_U));
	const char *remark = *access->remark.text ? access->remark.text : NULL;

	if (a->unenforced)
		remark = "it is a link, so these rights are not enforced";
	return must(json_pack(
		"{so so so so ss so so si so so}", "user", json_text(facts->user.name), "service",
		json_text(facts->service), "name", json_text(a->name), "path", json_text(path),
		"rights", bits.text, "word", json_text(word), "file", json_text(a->file), "line",
		(int)a->number, "source", json_text(a->source), "remark", json_text(remark)));
}

/* An earlier row of the user's that differs only in its service, or NULL. */
static json_t *find_twin(const json_t *rows, const json_t *row)
{
	static const char *const keys[] = { "name", "path", "rights", "file", "line" };

	for (size_t i = 0; i < json_array_size(rows); i++) {
		json_t *other = json_array_get(rows, i);
		size_t same = 0;

		while (same < COUNT(keys) && json_equal(json_object_get(row, keys[same]),
							json_object_get(other, keys[same])))
			same++;
		if (same == COUNT(keys))
			return other;
	}
	return NULL;
}

static void add_rows(const struct who *who, struct dry *dry, bool admin, json_t *rows)
{
	bool stands_in = strcmp(dry->policy.facts.service, UNNAMED_SERVICE) == 0;
	struct access_to_target access;

	for (size_t i = 0; i < dry->plan.count; i++) {
		const struct assignment *a = dry->plan.items[i];
		const char *below = a->volume ? NULL : path_below(a->source, who->target.path);

		if (a->origin.admin != admin)
			continue;
		if (below && *below)
			json_push(rows, json_pack("{so}", "beneath", json_text(a->source)));
		if (!target_is_reached(&who->target, &dry->plan, a, &access))
			continue;
		json_t *row = new_row(dry, a, &access);
		if (stands_in && find_twin(rows, row))
			json_decref(row);
		else
			json_push(rows, row);
	}
}

static void ignore(void *context, const struct line *line, const struct outcome *outcome)
{
	(void)context;
	(void)line;
	(void)outcome;
}

/* What a user has cancelled counts, since they can have it back when they like. */
static void examine(void *context, struct dry *dry, json_t *rows)
{
	struct refusal_grounds grounds = { 0 };

	grounds.required_failed = evaluate_administrators(&dry->plan, &dry->gathered, ignore, NULL);
	if (refusal_decide(&grounds, &dry->policy.facts.user) == ASSIGN_PLAN_REFUSED)
		return;
	add_rows(context, dry, true, rows);
	evaluate_users(&dry->plan, &dry->gathered, ignore, NULL);
	add_rows(context, dry, false, rows);
}

static void take(void *context, size_t user, json_t *rows)
{
	struct who *who = context;

	for (size_t i = json_array_size(rows); i--;) {
		const char *trouble = json_member(json_array_get(rows, i), "trouble");
		const char *beneath = json_member(json_array_get(rows, i), "beneath");

		if (trouble && who->troubles++ < TROUBLES_TO_SHOW) {
			progress_clear();
			complain("%s may have more: %s", who->accounts.items[user].name, trouble);
		}
		if (beneath && !who->beneath)
			who->beneath = must(strdup(beneath));
		if (trouble || beneath)
			json_array_remove(rows, i);
	}
	who->rows[user] = rows;
}

static void set_text(json_t *row, const char *key, char *text)
{
	must_succeed(json_object_set_new(row, key, json_text(must(text))));
	free(text);
}

/* One row for all the services that give the same. */
static void add_for_table(json_t *all, const json_t *rows)
{
	json_t *merged = must(json_array());

	for (size_t i = 0; i < json_array_size(rows); i++) {
		json_t *row = json_array_get(rows, i), *twin = find_twin(merged, row);

		if (twin)
			set_text(twin, "service",
				 string_printf("%s,%s", json_member(twin, "service"),
					       json_member(row, "service")));
		else
			must_succeed(json_array_append(merged, row));
	}
	for (size_t i = 0; i < json_array_size(merged); i++) {
		json_t *row = json_array_get(merged, i);

		list_add_word_to_rights(row);
		set_text(row, "line",
			 string_printf("%s:%d", json_member(row, "file"),
				       (int)json_integer_value(json_object_get(row, "line"))));
	}
	must_succeed(json_array_extend(all, merged));
	json_decref(merged);
}

static int print_answer(const struct who *who, bool json)
{
	json_t *all = must(json_array());

	for (size_t i = 0; i < who->accounts.count; i++) {
		if (json)
			must_succeed(json_array_extend(all, who->rows[i]));
		else
			add_for_table(all, who->rows[i]);
		json_decref(who->rows[i]);
	}
	bool any = json_array_size(all);
	table_print(all,
		    (const char *const[]){ "user", "service", "name", "path", "rights", "line",
					   "remark", NULL },
		    json);
	if (who->troubles > TROUBLES_TO_SHOW)
		complain("and %zu more logins could not be evaluated in full",
			 who->troubles - TROUBLES_TO_SHOW);
	if (!any && !who->target.exists)
		return complain("%s is not there; name a real path, not one in a login",
				who->target.path);
	if (!any && !json)
		complain("nobody reaches %s through an assignment", who->target.path);
	if (who->beneath && !json)
		complain("there are assignments beneath it too, such as %s", who->beneath);
	return who->troubles ? EXIT_FAULT : EXIT_SUCCESS;
}

int command_who(const struct call *call)
{
	AUTO(who_clear) struct who who = { 0 };
	AUTO(policy_texts_clear) struct policy_texts texts = { 0 };
	AUTO(one_user_clear)
	struct one_user one_user = { .texts = &texts,
				     .accounts = &who.accounts,
				     .service = call->has_service ? call->service : NULL,
				     .examine = examine,
				     .context = &who };
	struct fault fault;

	if (policy_read(call->conf, &texts, &fault) < 0 || one_user_prepare(&one_user, &fault) < 0)
		return complain("the policy is broken, so it assigns nothing: %s", fault.text);
	int r = target_find(call->arguments[0], &who.target);
	if (r < 0)
		return complain_about(call->arguments[0], r);
	for (size_t i = 1; i < call->count; i++)
		if (accounts_add(&who.accounts, call->arguments[i]) < 0)
			return complain("there is no user '%s'", call->arguments[i]);
	if (call->count == 1)
		accounts_list(&who.accounts, false);
	who.rows = must(calloc(who.accounts.count + 1, sizeof(json_t *)));
	all_users_run(&one_user, take);
	return print_answer(&who, call->json);
}
