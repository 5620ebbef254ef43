// SPDX-License-Identifier: BSD-3-Clause
/* sessions and end. */
#include "assignctl/cli/command.h"
#include "assignctl/cli/table.h"
#include "assignctl/live/open_files.h"
#include "session/clean_up.h"

static json_t *session_as_json(const struct login *login)
{
	static const char *const states[] = {
		[LIVE] = "live", [ORPHANED] = "orphaned", [KEPT] = "kept"
	};
	const struct record *record = &login->record;
	char opened[32] = "";
	struct tm parts;

	if (gmtime_r(&record->opened, &parts))
		strftime(opened, sizeof(opened), "%Y-%m-%dT%H:%M:%SZ", &parts);
	return json_pack("{ss so so si ss ss}", "id", login->id, "user", json_text(record->user),
			 "service", json_text(record->service), "pid", record->pid, "opened",
			 opened, "state", states[login->state]);
}

int command_sessions(const struct call *call)
{
	AUTO(logins_clear) struct logins logins = { 0 };

	if (logins_find(NULL, 0, &logins) != EXIT_SUCCESS)
		return EXIT_FAULT;
	json_t *rows = must(json_array());
	for (size_t i = 0; i < logins.count; i++)
		json_push(rows, session_as_json(&logins.items[i]));
	if (!logins.count && !call->json)
		complain("no login has assignments");
	table_print(
		rows,
		(const char *const[]){ "id", "user", "service", "pid", "opened", "state", NULL },
		call->json);
	return EXIT_SUCCESS;
}

static int end_login(const char *id)
{
	AUTO(state_close) struct state state = { .dir = -1 };
	AUTO(saved_namespace_clear) struct saved_namespace unused = SAVED_NAMESPACE_NONE;
	char token[SESSION_TOKEN_SIZE];
	struct record record;
	int r = state_open(&state, id);

	if (r == 0)
		r = state_find_token(&state, token);
	if (r == 0)
		r = session_request_end(id, token, LOGIN_END, &unused);
	if (r != -ECONNREFUSED && r != -ENOENT)
		return r;
	if (clean_up_login(id, CLEAN_UP_AND_REVOKE, &record) != LOGIN_IS_GONE)
		return r;
	/* It may have logged out by itself, and have kept its assignments. */
	r = clean_up_kept_login(id);
	return r == -ENOENT ? 0 : r;
}

static void print_user_process(void *context, const struct holding *holding, pid_t pid,
			       const char *command)
{
	(void)context;
	print_line(0, "%s %s: %s: is still held by process %d (%s)", holding->login->id,
		   holding->login->record.user, holding->name, pid, command);
}

int command_end(const struct call *call)
{
	AUTO(logins_clear) struct logins logins = { 0 };
	AUTO(holdings_clear) struct holdings holdings = { 0 };
	int status = logins_find(call->arguments, call->count, &logins);

	if (!logins.count && status == EXIT_SUCCESS)
		complain("%s has no login with assignments", call->arguments[0]);
	holdings_note(&logins, &holdings);
	for (size_t i = 0; i < logins.count; i++) {
		int r = end_login(logins.items[i].id);

		if (r < 0)
			status = complain_about(logins.items[i].id, r);
		holdings_mark(&holdings, &logins.items[i], NULL);
	}
	holdings_find_user_processes(&holdings, print_user_process, NULL);
	return status;
}
