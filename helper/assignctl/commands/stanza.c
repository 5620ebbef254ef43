// SPDX-License-Identifier: BSD-3-Clause
/* stanza: print or query any stanza file. */
#include <string.h>

#include "assignctl/cli/command.h"
#include "assignctl/cli/output.h"
#include "base/text.h"
#include "stanza/write.h"

static json_t *value_as_json(const struct assign_value *value)
{
	size_t length;
	const char *text = assign_value_get_string(value, &length);
	json_t *content;

	if (value->type == ASSIGN_VALUE_STRING || value->type == ASSIGN_VALUE_OTHER)
		content = json_bytes(text, length);
	else if (value->type == ASSIGN_VALUE_FLOATING)
		content = json_real(assign_value_get_double(value));
	else
		content = json_integer(assign_value_get_long(value));
	return json_pack("{ss so}", "type", assign_value_get_type_name(value), "value", content);
}

/* With only set, the other bindings are left out. */
static json_t *stanza_as_json(const struct assign_stanza *stanza, const struct assign_binding *only)
{
	json_t *markers = must(json_array()), *bindings = must(json_array());

	for (size_t i = 0; i < stanza->markers.count; i++)
		json_push(markers, json_text(stanza->markers.items[i]));
	for (size_t i = 0; i < stanza->count; i++) {
		const struct assign_binding *binding = stanza->bindings[i];

		if (only && binding != only)
			continue;
		json_t *values = must(json_array());
		for (size_t j = 0; j < binding->count; j++)
			json_push(values, value_as_json(binding->values[j]));
		json_push(bindings,
			  json_pack("{so so}", "name", json_text(binding->name), "values", values));
	}
	return json_pack("{so so}", "markers", markers, "bindings", bindings);
}

static void print_stanza(const struct assign_stanza *stanza, const struct assign_binding *only)
{
	struct buffer out = { 0 };

	if (only) {
		binding_format_values(only, &out);
		buffer_add_char(&out, '\n');
	} else {
		stanza_format(stanza, &out);
	}
	AUTO_FREE char *text = must(buffer_finish(&out));
	print_document(text);
}

/* The format takes any bytes, but these are seldom what their writer meant. */
static void warn_of(const char *path, unsigned line, const char *word)
{
	struct fault fault;

	if (text_check_word(word, strlen(word), *word == '"', &fault) < 0)
		complain_at(path, line, NULL, true, &fault);
}

static void warn_of_look_alikes(const char *path, const struct assign_stanza *stanza)
{
	for (size_t i = 0; i < stanza->markers.count; i++)
		warn_of(path, stanza->line, stanza->markers.items[i]);
	for (size_t i = 0; i < stanza->count; i++) {
		const struct assign_binding *binding = stanza->bindings[i];

		warn_of(path, binding->line, binding->name);
		for (size_t j = 0; j < binding->count; j++)
			warn_of(path, binding->line, binding->values[j]->text);
	}
}

static int read_file(const char *path, struct assign_stanzas **file)
{
	AUTO_CLOSE int fd = strcmp(path, "-") == 0 ? fd_copy(STDIN_FILENO) :
						     or_errno(open(path, O_RDONLY | O_CLOEXEC));
	struct assign_syntax_error error;

	if (fd < 0)
		return complain_about(path, fd);
	if (assign_stanzas_read(fd, file, &error) == 0)
		return EXIT_SUCCESS;
	if (error.line)
		return complain("%s:%u:%u: %s", path, error.line, error.column, error.message);
	return complain("%s: %s", path, error.message);
}

int command_stanza(const struct call *call)
{
	AUTO(stanzas_release) struct assign_stanzas *file = NULL;
	const struct assign_stanza *chosen = NULL, *stanza;
	const struct assign_binding *binding = NULL;
	char *const *words = call->arguments;

	if (read_file(words[0], &file) != EXIT_SUCCESS)
		return EXIT_FAULT;
	if (call->count > 1 && !(chosen = assign_stanzas_find(file, words[1])))
		return complain("%s: no stanza has a marker that matches '%s'", words[0], words[1]);
	if (call->count > 2 && !(binding = assign_stanza_find(chosen, words[2])))
		return complain("%s:%u: no name in this stanza matches '%s'", words[0],
				assign_stanza_get_line(chosen), words[2]);

	json_t *all = call->json ? must(json_array()) : NULL;
	for (size_t i = 0; (stanza = assign_stanzas_get(file, i)); i++) {
		if (chosen && stanza != chosen)
			continue;
		warn_of_look_alikes(words[0], stanza);
		if (all)
			json_push(all, stanza_as_json(stanza, binding));
		else
			print_stanza(stanza, binding);
	}
	if (all)
		json_print(all);
	return EXIT_SUCCESS;
}
