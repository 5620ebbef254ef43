// SPDX-License-Identifier: BSD-3-Clause
/* list and path. */
#include "assignctl/commands/list.h"

#include <string.h>

#include "assignctl/cli/command.h"
#include "assignctl/cli/table.h"
#include "assignctl/live/logins.h"
#include "assignctl/live/own_login.h"
#include "explain/report.h"
#include "session/kept_login.h"

#define TIME_TO_ANSWER (20 * SECOND)

json_t *list_row(const struct assign_assignment *a)
{
	unsigned flags = assign_assignment_get_flags(a);
	json_t *options = must(json_array());
	const char *option;

	for (size_t i = 0; (option = assign_assignment_get_option(a, i)); i++)
		json_push(options, json_text(option));
	return json_pack("{so so so ss ss so sb sb sb so so}", "name",
			 json_text(assign_assignment_get_name(a)), "path",
			 json_text(assign_assignment_get_path(a)), "source",
			 json_text(assign_assignment_get_source(a)), "rights",
			 assign_assignment_get_rights(a), "method", assign_assignment_get_method(a),
			 "at", json_text(assign_assignment_get_at(a)), "noexec",
			 !!(flags & ASSIGN_ASSIGNMENT_NOEXEC), "required",
			 !!(flags & ASSIGN_ASSIGNMENT_REQUIRED), "unenforced",
			 !!(flags & ASSIGN_ASSIGNMENT_UNENFORCED), "word",
			 json_text(assign_assignment_get_word(a)), "options", options);
}

static json_t *listing_as_json(const struct listing *listing)
{
	json_t *list = must(json_array());

	for (size_t i = 0; i < listing->count; i++) {
		AUTO(report_assignment_clear) struct assign_assignment report = { 0 };

		must_succeed(report_assignment(listing->items[i], listing->root, &report));
		json_push(list, list_row(&report));
	}
	return list;
}

static void add_note(struct buffer *notes, const char *note)
{
	if (note)
		buffer_printf(notes, "%s%s", notes->length ? "," : "", note);
}

static void add_notes(json_t *row)
{
	static const char *const flags[] = { "unenforced", "noexec", "required" };
	AUTO(buffer_clear) struct buffer notes = { 0 };
	const json_t *options = json_object_get(row, "options");

	for (size_t i = 0; i < json_array_size(options); i++)
		add_note(&notes, json_string_value(json_array_get(options, i)));
	for (size_t i = 0; i < COUNT(flags); i++)
		if (json_is_true(json_object_get(row, flags[i])))
			add_note(&notes, flags[i]);
	must_succeed(json_object_set_new(row, "notes", json_text(notes.data)));
}

void list_add_word_to_rights(json_t *row)
{
	const char *word = json_member(row, "word");

	if (!word)
		return;
	AUTO_FREE char *both = must(string_printf("%s (%s)", json_member(row, "rights"), word));
	must_succeed(json_object_set_new(row, "rights", json_text(both)));
}

void list_print(json_t *list, bool json)
{
	for (size_t i = 0; !json && i < json_array_size(list); i++) {
		add_notes(json_array_get(list, i));
		list_add_word_to_rights(json_array_get(list, i));
	}
	table_print(list,
		    (const char *const[]){ "login", "name", "path", "source", "rights", "method",
					   "at", "notes", NULL },
		    json);
}

static int ask_for_listing(const struct login *login, struct listing *listing)
{
	AUTO(roots_clear) struct roots roots = { 0 };
	usec_t deadline = clock_now() + TIME_TO_ANSWER;

	if (login->state != LIVE) {
		must_succeed(kept_login_find(login->id, NULL, &roots));
		return roots.count ? kept_login_read_listing(roots.items[0].fd, listing) : -ENODATA;
	}
	AUTO_CLOSE int socket = session_connect(login->id, SESSION_REQUESTS, "");
	if (socket < 0)
		return socket;
	int r = wire_send(socket, REQUEST_LIST, NULL, NULL, deadline);
	return r < 0 ? r : wire_expect(socket, REQUEST_LIST, listing_codec, listing, deadline);
}

static int add_rows_of(const struct login *login, json_t *rows)
{
	AUTO(listing_clear) struct listing listing = { 0 };
	int r = ask_for_listing(login, &listing);

	/* It has just ended. */
	if (r == -ENOENT)
		return EXIT_SUCCESS;
	if (r < 0 && login->state == ORPHANED)
		return complain("%s: its keeper was killed, so what it has is not known",
				login->id);
	if (r < 0)
		return complain_about(login->id, r);
	json_t *list = listing_as_json(&listing);
	for (size_t i = 0; i < json_array_size(list); i++)
		must_succeed(json_object_set_new(json_array_get(list, i), "login",
						 json_text(login->id)));
	must_succeed(json_array_extend(rows, list));
	json_decref(list);
	return EXIT_SUCCESS;
}

static int list_others(const struct call *call)
{
	AUTO(logins_clear) struct logins logins = { 0 };

	if (geteuid() != 0)
		return complain("only root can list other logins; try it with sudo");
	int status = logins_find(call->arguments, call->count, &logins);
	if (status != EXIT_SUCCESS)
		return status;
	json_t *rows = must(json_array());
	for (size_t i = 0; i < logins.count; i++)
		status |= add_rows_of(&logins.items[i], rows);
	if (!json_array_size(rows) && !call->json && status == EXIT_SUCCESS)
		complain("nothing is assigned to %s", call->arguments[0]);
	list_print(rows, call->json);
	return status;
}

static int list_own(const struct call *call)
{
	AUTO(listing_clear) struct listing listing = { 0 };
	struct fault fault;
	int r = client_list(&listing, &fault);

	if (r < 0 && r != -ESRCH)
		return complain("%s", fault.text);
	if (!listing.count && !call->json)
		complain("%s", r < 0 ? fault.text : "nothing is assigned");
	list_print(listing_as_json(&listing), call->json);
	return EXIT_SUCCESS;
}

int command_list(const struct call *call)
{
	return call->count ? list_others(call) : list_own(call);
}

int command_path(const struct call *call)
{
	AUTO_FREE char *path = NULL;
	struct fault fault;

	if (client_resolve(call->arguments[0], &path, &fault) < 0)
		return complain("%s", fault.text);
	if (call->json)
		json_print(json_pack("{so}", "path", json_text(path)));
	else if (isatty(STDOUT_FILENO)) /* a script needs the very bytes */
		print_line(0, "%s", path);
	else
		puts(path);
	return EXIT_SUCCESS;
}
