// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/check/logins.h"

#include <string.h>

#include "assignctl/dry_run/all_users.h"
#include "base/path.h"
#include "explain/permissions.h"
#include "explain/remarks.h"

/* What can happen to a line in one login. */
enum event {
	APPLIES,
	CLASHES, /* with another line, or a limit */
	REFUSES, /* the login */
	FAILS,
	IS_MISSING,	   /* a directory of the user's own */
	IS_MISSING_WITHIN, /* one that has the same name for all */
	IS_DEFEATED,
	IS_DEFEATED_BY_OWNER, /* a person, who can say who may use what is theirs */
	WARNS,
	/* These matter if two users have the same directory, which is their text. */
	CREATES,
	NESTS,
};

struct tally {
	struct findings *findings;
	struct accounts accounts;
	json_t *events;	  /* by line and event: the row of the first user, with a count */
	json_t *creators; /* by directory: the first user who has it */
};

struct examination {
	struct dry *dry;
	json_t *rows;
};

static void add_row(const struct examination *e, const struct line *line, enum event event,
		    const char *text)
{
	AUTO_FREE char *key = must(string_printf("%s:%u:%d", line->file, line->number, event));

	/* Most rows are these, and a count is all that is wanted of them. */
	if (event == APPLIES) {
		json_push(e->rows, json_pack("{so}", "key", json_text(key)));
		return;
	}
	json_push(e->rows, json_pack("{so so si so si so so}", "key", json_text(key), "file",
				     json_text(line->file), "line", (int)line->number, "name",
				     json_text(line->name), "event", event, "text", json_text(text),
				     "service", json_text(e->dry->policy.facts.service)));
}

static enum event event_of_fault(const struct line *line, int error)
{
	if (error == -EEXIST || error == -EBUSY || error == -ENOSPC)
		return CLASHES;
	if (line->flags & LINE_REQUIRED)
		return REFUSES;
	if (error == -ENOENT && line->start == FROM_ROOT && line->ends_alike)
		return IS_MISSING_WITHIN;
	return error == -ENOENT || error == -ENOKEY ? IS_MISSING : FAILS;
}

/* Whoever can write to the directory that holds an inner place can remove or replace it. */
static void examine_place(const struct examination *e, const struct line *line, const char *at)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	AUTO_FREE char *copy = must(strdup(at));
	struct plan *plan = &e->dry->plan;
	const char *above, *rest = NULL;

	path_split(copy, &above);
	const struct assignment *outer =
		assignments_holding(plan->items, plan->count, NULL, above, &rest);
	if (!outer || outer->volume)
		return;
	AUTO_FREE char *holder = must(path_join(outer->source, rest));
	struct job job = { .dir = -1, .path = holder };
	if (guard_walk_trusted(&plan->guard, job, &found) == 0 && !found.trusted)
		add_row(e, line, NESTS, outer->source);
}

static void examine_assignment(const struct examination *e, const struct line *line,
			       const struct assignment *a)
{
	AUTO(strings_clear) struct strings remarks = { 0 };
	struct statx status;
	struct fault defeat;

	if (a->at)
		examine_place(e, line, a->at);
	if (a->fd < 0 && line->flags & LINE_CREATE && !a->at && !a->volume && !*a->options.as)
		add_row(e, line, CREATES, a->source);
	if (permissions_defeat_assignment(&e->dry->plan, a, &defeat) &&
	    fd_peek(a->fd, &status) == 0)
		add_row(e, line,
			uid_is_ordinary(status.stx_uid) ? IS_DEFEATED_BY_OWNER : IS_DEFEATED,
			defeat.text);
	if (*a->options.as && a->reachable)
		must_succeed(remarks_on_limits(a, true, &remarks));
	must_succeed(remarks_on_automounts(&e->dry->plan, a, &remarks));
	if (remarks.count)
		add_row(e, line, WARNS, remarks.items[0]);
}

static void examine_line(void *context, const struct line *line, const struct outcome *outcome)
{
	const struct examination *e = context;

	if (outcome->kind == OUTCOME_SKIPPED || !line->file)
		return;
	add_row(e, line, APPLIES, NULL);
	if (outcome->kind == OUTCOME_FAULT)
		add_row(e, line, event_of_fault(line, outcome->error), outcome->cause.text);
	if (*outcome->warning.text && !(line->flags & LINE_WARNS))
		add_row(e, line, WARNS, outcome->warning.text);
	if (outcome->assignment)
		examine_assignment(e, line, outcome->assignment);
}

static void examine(void *context, struct dry *dry, json_t *rows)
{
	struct examination examination = { dry, rows };

	(void)context;
	evaluate_administrators(&dry->plan, &dry->gathered, examine_line, &examination);
}

static size_t number_in(const json_t *row, const char *key)
{
	return (size_t)json_integer_value(json_object_get(row, key));
}

static void set_number(json_t *row, const char *key, size_t number)
{
	must_succeed(json_object_set_new(row, key, json_integer((json_int_t)number)));
}

/* Whether another user has the same directory. */
static bool has_rival(const struct tally *tally, const json_t *row, size_t user)
{
	AUTO_FREE char *directory =
		must(string_printf("%zu:%s", number_in(row, "event"), json_member(row, "text")));

	if (!json_object_get(tally->creators, directory))
		set_number(tally->creators, directory, user);
	return number_in(tally->creators, directory) != user;
}

static void count(struct tally *tally, json_t *row, size_t user)
{
	const char *key = json_member(row, "key");
	json_t *known = key ? json_object_get(tally->events, key) : NULL;

	if (!key || (known && number_in(known, "last") == user))
		return;
	if (number_in(row, "event") >= CREATES && !has_rival(tally, row, user))
		return;
	size_t users = number_in(known, "users") + 1;
	if (!known || user < number_in(known, "user")) {
		known = row;
		set_number(row, "user", user);
		must_succeed(json_object_set(tally->events, key, row));
	}
	set_number(known, "users", users);
	set_number(known, "last", user);
}

static void take(void *tally, size_t user, json_t *rows)
{
	for (size_t i = 0; i < json_array_size(rows); i++)
		count(tally, json_array_get(rows, i), user);
	json_decref(rows);
}

/* What holds for just some users is more likely the state of their files than a slip. */
static enum severity severity_of(enum event event, bool for_all)
{
	switch (event) {
	case CLASHES:
		return FAULT;
	case REFUSES:
		return for_all ? FAULT : WARNING;
	case FAILS:
		return for_all ? FAULT : NOTE;
	case IS_MISSING_WITHIN:
	case IS_DEFEATED:
		return for_all ? WARNING : NOTE;
	case IS_MISSING:
	case IS_DEFEATED_BY_OWNER:
		return NOTE;
	default:
		return WARNING;
	}
}

static const char *ending_of(enum event event)
{
	if (event == REFUSES)
		return "; the line is required, so the login is refused unless it is an "
		       "administrator's";
	return event == IS_MISSING || event == IS_MISSING_WITHIN ?
		       "; 'optional' would skip the line quietly" :
		       "";
}

static void report(const struct tally *tally, const json_t *row)
{
	struct line where = { .file = (char *)json_member(row, "file"),
			      .number = (unsigned)number_in(row, "line"),
			      .name = (char *)json_member(row, "name") };
	AUTO_FREE char *key = must(string_printf("%s:%u:%d", where.file, where.number, APPLIES));
	enum event event = (enum event)number_in(row, "event");
	const char *text = json_member(row, "text"), *service = json_member(row, "service");
	size_t users = number_in(row, "users");
	bool is_defeat = event == IS_DEFEATED || event == IS_DEFEATED_BY_OWNER;
	struct fault whom;

	if (findings_have(tally->findings, &where, "") ||
	    findings_have(tally->findings, &where, text) ||
	    (is_defeat && findings_have(tally->findings, &where, MARK_OF_PERMISSIONS)))
		return;
	if (event == CREATES) {
		findings_add(tally->findings, WARNING, &where,
			     "'create' gives %s to whoever logs in first, and the line then fails "
			     "for the "
			     "others; make the directory yourself, and drop 'create'",
			     text);
		return;
	}
	if (event == NESTS) {
		findings_add(
			tally->findings, WARNING, &where,
			"its place lies in %s, which several users share and can write to, so one "
			"can take the place from another; give each user their own, or make it "
			"root's",
			text);
		return;
	}
	fault_set(&whom, 0, "%s", tally->accounts.items[number_in(row, "user")].name);
	if (strcmp(service, "login") != 0)
		fault_set(&whom, 0, "%s through %s", whom.text, service);
	if (users > 1)
		fault_set(&whom, 0, "%s and %zu more", whom.text, users - 1);
	findings_add(tally->findings,
		     severity_of(event,
				 users == number_in(json_object_get(tally->events, key), "users")),
		     &where, "for %s: %s%s", whom.text, text, ending_of(event));
}

static int by_place(const void *a, const void *b)
{
	return strverscmp(json_member(*(json_t *const *)a, "key"),
			  json_member(*(json_t *const *)b, "key"));
}

static void report_all(const struct tally *tally)
{
	AUTO_FREE json_t **rows =
		must(calloc(json_object_size(tally->events) + 1, sizeof(json_t *)));
	size_t count = 0;

	for (void *next = json_object_iter(tally->events); next;
	     next = json_object_iter_next(tally->events, next))
		if (number_in(json_object_iter_value(next), "event") != APPLIES)
			rows[count++] = json_object_iter_value(next);
	qsort(rows, count, sizeof(json_t *), by_place);
	for (size_t i = 0; i < count; i++)
		report(tally, rows[i]);
}

void check_logins(struct findings *findings, const struct policy_texts *texts)
{
	struct tally tally = { findings, .events = must(json_object()),
			       .creators = must(json_object()) };
	AUTO(one_user_clear)
	struct one_user one_user = { .texts = texts,
				     .accounts = &tally.accounts,
				     .skips_programs = true,
				     .examine = examine,
				     .context = &tally };
	struct fault ignored;

	accounts_list(&tally.accounts, true);
	if (one_user_prepare(&one_user, &ignored) == 0)
		all_users_run(&one_user, take);
	report_all(&tally);
	accounts_clear(&tally.accounts);
	json_decref(tally.events);
	json_decref(tally.creators);
}
