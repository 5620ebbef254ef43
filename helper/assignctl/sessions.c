// SPDX-License-Identifier: BSD-3-Clause
/* sessions and end. Neither wakes a keeper that it does not end. */
#include <string.h>

#include "assignctl/command.h"
#include "assignctl/table.h"
#include "session/linger.h"
#include "session/sweep.h"

static json_t *session_as_json(const char *id, const struct record *record, const char *state)
{
	char opened[32] = "";
	struct tm parts;

	if (gmtime_r(&record->opened, &parts))
		strftime(opened, sizeof(opened), "%Y-%m-%dT%H:%M:%SZ", &parts);
	return json_pack("{ss so so si ss ss}", "id", id, "user", json_text(record->user),
			 "service", json_text(record->service), "pid", record->pid, "opened",
			 opened, "state", state);
}

static void add_kept_logins(const struct strings *listed, json_t *rows)
{
	AUTO(roots_clear) struct roots roots = { 0 };
	struct record record;

	must_succeed(linger_find(NULL, listed, &roots));
	for (size_t i = 0; i < roots.count; i++)
		if (linger_read_record(roots.items[i].fd, &record) == 0)
			json_push(rows, session_as_json(roots.items[i].id, &record, "kept"));
}

int command_sessions(const struct call *call)
{
	AUTO(strings_clear) struct strings ids = { 0 }, listed = { 0 };
	struct record record;
	int r = sweep_list(&ids);

	if (r < 0)
		return complain_about(RUNTIME_DIRECTORY, r);
	json_t *rows = must(json_array());
	for (size_t i = ids.count; i--;) {
		enum login_status login_status = sweep_login(ids.items[i], SWEEP_IF_OVER, &record);

		if (login_status == LOGIN_IS_GONE)
			continue;
		json_push(rows,
			  session_as_json(ids.items[i], &record,
					  login_status == LOGIN_IS_LIVE ? "live" : "orphaned"));
		must_succeed(strings_add(&listed, ids.items[i]));
	}
	add_kept_logins(&listed, rows);
	if (!json_array_size(rows) && !call->json)
		complain("no login has assignments");
	table_print(
		rows,
		(const char *const[]){ "id", "user", "service", "pid", "opened", "state", NULL },
		call->json);
	return EXIT_SUCCESS;
}

int command_end(const struct call *call)
{
	AUTO(state_close) struct state state = { .dir = -1 };
	AUTO(way_back_clear) struct way_back unused = WAY_BACK_NONE;
	const char *id = call->arguments[0];
	char token[SESSION_TOKEN_SIZE];
	struct record record;
	int r = state_open(&state, id);

	if (r == -ENOENT && sweep_kept_login(id) == 0)
		return EXIT_SUCCESS;
	if (r == -ENOENT)
		return complain("there is no login '%s'; 'assignctl sessions' lists them", id);
	if (r == 0 && (r = state_find_token(&state, token)) == 0)
		r = session_request_end(id, token, LOGIN_END, &unused);
	if ((r == -ECONNREFUSED || r == -ENOENT) &&
	    sweep_login(id, SWEEP_AND_REVOKE, &record) == LOGIN_IS_GONE)
		return EXIT_SUCCESS;
	return r < 0 ? complain_about(id, r) : EXIT_SUCCESS;
}
