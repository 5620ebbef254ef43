// SPDX-License-Identifier: BSD-3-Clause
/* list and path. */
#include "assignctl/list.h"

#include <string.h>

#include "assignctl/client.h"
#include "assignctl/command.h"
#include "assignctl/table.h"
#include "explain/report.h"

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

static void add_word_to_rights(json_t *row)
{
	const char *word = json_string_value(json_object_get(row, "word"));

	if (!word)
		return;
	AUTO_FREE char *both = must(
		string_printf("%s (%s)", json_string_value(json_object_get(row, "rights")), word));
	must_succeed(json_object_set_new(row, "rights", json_text(both)));
}

void list_print(json_t *list, bool json)
{
	for (size_t i = 0; !json && i < json_array_size(list); i++) {
		add_notes(json_array_get(list, i));
		add_word_to_rights(json_array_get(list, i));
	}
	table_print(list,
		    (const char *const[]){ "name", "path", "source", "rights", "method", "at",
					   "notes", NULL },
		    json);
}

int command_list(const struct call *call)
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
