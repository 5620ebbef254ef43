// SPDX-License-Identifier: BSD-3-Clause
/* reload: have each live login's keeper evaluate it again, a few at a time. */
#include <string.h>

#include "assignctl/cli/command.h"
#include "assignctl/cli/output.h"
#include "assignctl/cli/progress.h"
#include "assignctl/live/open_files.h"
#include "base/spawn.h"
#include "session/changes.h"
#include "session/clean_up.h"

#define AT_ONCE 16
#define TIME_TO_ANSWER (20 * SECOND)

struct request {
	const struct login *login;
	int socket;
	usec_t deadline; /* NEVER once the keeper has taken it: it then keeps the time */
};

struct reload {
	const struct call *call;
	struct logins logins;
	struct holdings holdings;
	struct request requests[AT_ONCE];
	size_t pending, started, finished;
	json_t *rows; /* or NULL for text */
	size_t counts[CHANGE_KIND_COUNT];
};

static void reload_clear(struct reload *reload)
{
	holdings_clear(&reload->holdings);
	logins_clear(&reload->logins);
}

static void report(struct reload *reload, const struct login *login, const char *word,
		   const char *name, const char *text, pid_t pid)
{
	if (reload->rows) {
		json_push(reload->rows,
			  json_pack("{ss so so ss so so so}", "login", login->id, "user",
				    json_text(login->record.user), "service",
				    json_text(login->record.service), "change", word, "name",
				    json_text(name), "message", json_text(text), "pid",
				    pid ? json_integer(pid) : json_null()));
		return;
	}
	progress_clear();
	print_line(0, "%s %s: %s%s %s%s%s", login->id, login->record.user, word,
		   strcmp(word, change_word(CHANGE_WAITS)) == 0 ? " for the next login:" : ":",
		   name ? name : "", name ? ": " : "", text);
}

static void report_user_process(void *reload, const struct holding *holding, pid_t pid,
				const char *command)
{
	AUTO_FREE char *text =
		must(string_printf("is still held by process %d (%s)", pid, command));

	report(reload, holding->login, "held", holding->name, text, pid);
}

static void finish(struct reload *reload, const struct login *login, struct changes *changes)
{
	if (changes->failed)
		changes_add(changes, CHANGE_FAULT, NULL, "memory ran out; run it again");
	for (size_t i = 0; i < changes->count; i++) {
		const struct change *change = &changes->items[i];

		reload->counts[change->kind]++;
		report(reload, login, change_word(change->kind), change->name, change->text, 0);
		if (change->name &&
		    (change->kind == CHANGE_REMOVED || change->kind == CHANGE_REPLACED))
			holdings_mark(&reload->holdings, login, change->name);
	}
	reload->finished++;
}

/* A login that has just ended needs nothing, and one that is still opening sees to itself. */
static void explain_absence(const struct login *login, struct changes *changes)
{
	struct record record;

	if (clean_up_login(login->id, CLEAN_UP_IF_OVER, &record) == LOGIN_IS_ORPHANED)
		changes_add(changes, CHANGE_FAULT, NULL,
			    "its keeper was killed; 'assignctl end' revokes what it has");
}

static void explain_error(const struct request *request, int error, struct changes *changes)
{
	bool hung_up = error == -ECONNRESET || error == -EPIPE || error == -EPROTONOSUPPORT;

	if (request->deadline == NEVER || request->login->state == KEPT) {
		changes_add(changes, CHANGE_FAULT, NULL, "its keeper did not finish: %s",
			    strerror(-error));
		return;
	}
	AUTO_CLOSE int again = hung_up ? login_connect(request->login) : error;
	if (again >= 0)
		changes_add(changes, CHANGE_FAULT, NULL, RELOAD_TOO_OLD);
	else if (again == -ENOENT || again == -ECONNREFUSED)
		explain_absence(request->login, changes);
	else
		changes_add(changes, CHANGE_FAULT, NULL, "its keeper does not answer: %s",
			    strerror(-again));
}

static void start(struct reload *reload, const struct login *login)
{
	AUTO(changes_clear) struct changes changes = { 0 };
	bool kept = login->state == KEPT;
	struct request request = { login,
				   kept ? spawn_detached(KEEPER, NULL) : login_connect(login),
				   clock_now() + TIME_TO_ANSWER };
	int r = request.socket;

	if (r >= 0)
		r = wire_send(request.socket,
			      reload->call->dry_run ? LOGIN_RELOAD_DRY : LOGIN_RELOAD,
			      kept ? session_id_codec : NULL, login->id, request.deadline);
	if (r == 0) {
		reload->requests[reload->pending++] = request;
		return;
	}
	fd_close(&request.socket);
	explain_error(&request, r, &changes);
	finish(reload, login, &changes);
}

/* Returns whether the request is over. */
static bool hear(struct reload *reload, struct request *request)
{
	AUTO(changes_clear) struct changes changes = { 0 };
	int r;

	if (request->deadline == NEVER) {
		r = wire_expect(request->socket, LOGIN_RELOAD_DONE, changes_codec, &changes, NEVER);
	} else {
		r = wire_expect(request->socket, LOGIN_RELOAD_TAKEN, NULL, NULL, request->deadline);
		if (r == 0) {
			request->deadline = NEVER;
			return false;
		}
	}
	if (r < 0) {
		changes_clear(&changes);
		explain_error(request, r, &changes);
	}
	fd_close(&request->socket);
	finish(reload, request->login, &changes);
	return true;
}

static void hear_keepers(struct reload *reload)
{
	struct pollfd watch[AT_ONCE];

	for (size_t i = 0; i < reload->pending; i++)
		watch[i] = (struct pollfd){ reload->requests[i].socket, POLLIN, 0 };
	fd_wait_many(watch, reload->pending, clock_now() + SECOND);
	for (size_t i = reload->pending; i--;) {
		struct request *request = &reload->requests[i];

		if ((watch[i].revents || clock_now() >= request->deadline) && hear(reload, request))
			*request = reload->requests[--reload->pending];
	}
}

static void reload_all(struct reload *reload)
{
	while (reload->finished < reload->logins.count) {
		progress_show(reload->finished, reload->logins.count, "logins");
		while (reload->pending < AT_ONCE && reload->started < reload->logins.count)
			start(reload, &reload->logins.items[reload->started++]);
		if (reload->pending)
			hear_keepers(reload);
	}
	progress_clear();
}

static void print_summary(const struct reload *reload)
{
	const size_t *counts = reload->counts;

	print_line(0, "logins: %zu, changes: %zu, waiting: %zu, faults: %zu%s",
		   reload->logins.count,
		   counts[CHANGE_ADDED] + counts[CHANGE_REMOVED] + counts[CHANGE_REPLACED],
		   counts[CHANGE_WAITS], counts[CHANGE_FAULT],
		   reload->call->dry_run ? " (a dry run, so nothing was done)" : "");
	if (!reload->logins.count)
		complain("a login that was given nothing cannot be reloaded; it must log in again");
}

int command_reload(const struct call *call)
{
	AUTO(reload_clear) struct reload reload = { .call = call };

	/* Where that cannot be noted, only a login that is opening at this moment is missed. */
	if (!call->dry_run)
		state_note_reload();
	int status = logins_find(call->arguments, call->count, &reload.logins);
	reload.rows = call->json ? must(json_array()) : NULL;
	if (!call->dry_run)
		holdings_note(&reload.logins, &reload.holdings);
	reload_all(&reload);
	holdings_find_user_processes(&reload.holdings, report_user_process, &reload);
	if (reload.rows)
		json_print(reload.rows);
	else if (reload.logins.count || status == EXIT_SUCCESS)
		print_summary(&reload);
	return reload.counts[CHANGE_FAULT] ? EXIT_FAULT : status;
}
