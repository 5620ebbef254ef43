// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/live/logins.h"

#include <pwd.h>
#include <string.h>

#include "assignctl/cli/command.h"
#include "assignctl/cli/output.h"
#include "session/clean_up.h"
#include "session/kept_login.h"
#include "volume/mapping.h"

static void add(struct logins *logins, const char *id, const struct record *record,
		enum login_state state)
{
	struct login *login = must(ARRAY_PUSH(logins->items, logins->count));

	snprintf(login->id, sizeof(login->id), "%s", id);
	login->record = *record;
	login->state = state;
}

static int find_all(struct logins *logins)
{
	AUTO(strings_clear) struct strings ids = { 0 }, listed = { 0 };
	AUTO(roots_clear) struct roots roots = { 0 };
	struct record record;
	int r = clean_up_list(&ids);

	if (r < 0)
		return complain_about(RUNTIME_DIRECTORY, r);
	mappings_clean_up();
	for (size_t i = ids.count; i--;) {
		enum login_status status = clean_up_login(ids.items[i], CLEAN_UP_IF_OVER, &record);

		if (status == LOGIN_IS_GONE)
			continue;
		add(logins, ids.items[i], &record, status == LOGIN_IS_LIVE ? LIVE : ORPHANED);
		must_succeed(strings_add(&listed, ids.items[i]));
	}
	must_succeed(kept_login_find(NULL, &listed, &roots));
	for (size_t i = 0; i < roots.count; i++)
		if (kept_login_read_record(roots.items[i].fd, &record) == 0)
			add(logins, roots.items[i].id, &record, KEPT);
	return EXIT_SUCCESS;
}

const struct login *logins_get(const struct logins *logins, const char *id)
{
	for (size_t i = 0; i < logins->count; i++)
		if (strcmp(logins->items[i].id, id) == 0)
			return &logins->items[i];
	return NULL;
}

static void choose(struct logins *chosen, const struct login *login)
{
	if (!logins_get(chosen, login->id))
		add(chosen, login->id, &login->record, login->state);
}

/* A user whom NSS no longer knows can still have logins. */
static int choose_by_word(const struct logins *all, const char *word, struct logins *chosen)
{
	const struct login *by_id = logins_get(all, word);
	const struct passwd *user = by_id ? NULL : getpwnam(word);
	bool known = by_id || user;

	if (by_id)
		choose(chosen, by_id);
	for (size_t i = 0; !by_id && i < all->count; i++) {
		if (strcmp(all->items[i].record.user, user ? user->pw_name : word) == 0) {
			choose(chosen, &all->items[i]);
			known = true;
		}
	}
	if (!known)
		return complain(
			"there is no login or user '%s'; 'assignctl sessions' lists the logins",
			word);
	return EXIT_SUCCESS;
}

int logins_find(char *const *words, size_t count, struct logins *logins)
{
	AUTO(logins_clear) struct logins all = { 0 };
	int status = find_all(count ? &all : logins);

	for (size_t i = 0; i < count; i++)
		status |= choose_by_word(&all, words[i], logins);
	return status;
}

int login_connect(const struct login *login)
{
	AUTO(state_close) struct state state = { .dir = -1 };
	char token[SESSION_TOKEN_SIZE];
	int r = state_open(&state, login->id);

	if (r < 0)
		return r;
	r = state_find_token(&state, token);
	return r < 0 ? r : session_connect(login->id, SESSION_END, token);
}

void logins_clear(struct logins *logins)
{
	free(logins->items);
}
