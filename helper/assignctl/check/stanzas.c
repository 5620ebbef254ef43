// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/check/stanzas.h"

#include <string.h>

#include "assignctl/check/names.h"
#include "explain/slips.h"
#include "stanza/model.h"

typedef void stanza_visit(void *context, char *file, const struct assign_stanza *stanza);

static void each_stanza(const struct policy_texts *texts, stanza_visit *visit, void *context)
{
	for (size_t i = 0; i < texts->count; i++) {
		AUTO(stanzas_release) struct assign_stanzas *stanzas = NULL;
		const struct policy_text *file = &texts->files[i];
		const struct assign_stanza *stanza;

		if (assign_stanzas_parse(file->text.data, file->text.length, &stanzas, NULL) < 0)
			continue;
		for (size_t j = 0; (stanza = assign_stanzas_get(stanzas, j)); j++)
			visit(context, file->path, stanza);
	}
}

static void check_binding(struct findings *findings, char *file,
			  const struct assign_binding *binding)
{
	struct line where = { .file = file, .number = binding->line };
	struct fault warning;

	for (size_t i = 0; i < binding->count; i++) {
		const char *word = assign_value_get_string(binding->values[i], NULL);

		if (strcmp(binding->name, "except") == 0)
			check_marker(findings, &where, word, true);
		else if (strcmp(binding->name, "service") == 0)
			check_service(findings, &where, word);
		else if (strcmp(binding->name, "program") != 0 &&
			 slips_has_foreign_name(word, &warning))
			findings_add(findings, WARNING, &where, "%s", warning.text);
	}
}

static void check_stanza(void *findings, char *file, const struct assign_stanza *stanza)
{
	struct line where = { .file = file, .number = stanza->line };

	for (size_t i = 0; i < stanza->markers.count; i++)
		check_marker(findings, &where, stanza->markers.items[i], false);
	for (size_t i = 0; i < stanza->count; i++)
		check_binding(findings, file, stanza->bindings[i]);
}

void check_stanzas(struct findings *findings, const struct policy_texts *texts)
{
	each_stanza(texts, check_stanza, findings);
}

static bool is_for_all(const struct assign_stanza *stanza)
{
	static const char *const conditions[] = { "host", "service", "uid", "except" };

	for (size_t i = 0; i < COUNT(conditions); i++)
		if (assign_stanza_find(stanza, conditions[i]))
			return false;
	return !stanza->markers.count || strings_have(&stanza->markers, "*");
}

/* NOLINTNEXTLINE(readability-non-const-parameter): it is a stanza_visit */
static void note_limit(void *context, char *file, const struct assign_stanza *stanza)
{
	const struct assign_binding *binding = assign_stanza_find(stanza, "max_assignments");
	unsigned *most = context;

	(void)file;
	if (!binding || !binding->count)
		return;
	unsigned limit = (unsigned)assign_value_get_long(binding->values[0]);
	if (limit > *most || is_for_all(stanza))
		*most = limit;
}

unsigned stanzas_most_assignments(const struct policy_texts *texts)
{
	unsigned most = DEFAULT_MAX_ASSIGNMENTS;

	each_stanza(texts, note_limit, &most);
	return most;
}
