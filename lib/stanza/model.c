// SPDX-License-Identifier: BSD-3-Clause
#include "stanza/model.h"

#include <string.h>

#include "base/ascii.h"

int assign_stanzas_new(struct assign_stanzas **file)
{
	*file = calloc(1, sizeof(**file));
	return *file ? 0 : -ENOMEM;
}

void value_free(struct assign_value *value)
{
	free(value->string);
	free(value);
}

static void binding_free(struct assign_binding *binding)
{
	for (size_t i = 0; i < binding->count; i++)
		value_free(binding->values[i]);
	free(binding->values);
	free(binding);
}

static void stanza_free(struct assign_stanza *stanza)
{
	for (size_t i = 0; i < stanza->count; i++)
		binding_free(stanza->bindings[i]);
	strings_clear(&stanza->markers);
	free(stanza->bindings);
	free(stanza);
}

void assign_stanzas_free(struct assign_stanzas *file)
{
	if (!file)
		return;
	for (size_t i = 0; i < file->count; i++)
		stanza_free(file->stanzas[i]);
	free(file->stanzas);
	free(file);
}

struct assign_stanza *assign_stanzas_get(const struct assign_stanzas *file, size_t index)
{
	return index < file->count ? file->stanzas[index] : NULL;
}

struct assign_stanza *assign_stanzas_find(const struct assign_stanzas *file, const char *key)
{
	for (size_t i = 0; i < file->count; i++)
		for (size_t j = 0; j < file->stanzas[i]->markers.count; j++)
			if (glob_matches(file->stanzas[i]->markers.items[j], key))
				return file->stanzas[i];
	return NULL;
}

int assign_stanzas_add(struct assign_stanzas *file, struct assign_stanza **stanza)
{
	AUTO_FREE struct assign_stanza *fresh = calloc(1, sizeof(*fresh));

	if (!fresh || !ARRAY_PUSH(file->stanzas, file->count))
		return -ENOMEM;
	*stanza = file->stanzas[file->count - 1] = TAKE(fresh);
	return 0;
}

const char *assign_stanza_get_marker(const struct assign_stanza *stanza, size_t index)
{
	return index < stanza->markers.count ? stanza->markers.items[index] : NULL;
}

struct assign_binding *assign_stanza_get(const struct assign_stanza *stanza, size_t index)
{
	return index < stanza->count ? stanza->bindings[index] : NULL;
}

struct assign_binding *assign_stanza_find(const struct assign_stanza *stanza, const char *key)
{
	for (size_t i = 0; i < stanza->count; i++)
		if (glob_matches(stanza->bindings[i]->name, key))
			return stanza->bindings[i];
	return NULL;
}

unsigned assign_stanza_get_line(const struct assign_stanza *stanza)
{
	return stanza->line;
}

int assign_stanza_add_marker(struct assign_stanza *stanza, const char *marker)
{
	return strpbrk(marker, "\r\n") ? -EINVAL : strings_add(&stanza->markers, marker);
}

int assign_stanza_add(struct assign_stanza *stanza, const char *name,
		      struct assign_binding **binding)
{
	size_t size = strlen(name) + 1;

	if (strpbrk(name, "\r\n"))
		return -EINVAL;
	AUTO_FREE struct assign_binding *fresh = calloc(1, sizeof(*fresh) + size);
	if (!fresh || !ARRAY_PUSH(stanza->bindings, stanza->count))
		return -ENOMEM;
	memcpy(fresh->name, name, size);
	*binding = stanza->bindings[stanza->count - 1] = TAKE(fresh);
	return 0;
}

const char *assign_binding_get_name(const struct assign_binding *binding)
{
	return binding->name;
}

struct assign_value *assign_binding_get(const struct assign_binding *binding, size_t index)
{
	return index < binding->count ? binding->values[index] : NULL;
}

unsigned assign_binding_get_line(const struct assign_binding *binding)
{
	return binding->line;
}

int binding_take_value(struct assign_binding *binding, struct assign_value *value)
{
	if (!ARRAY_PUSH(binding->values, binding->count)) {
		value_free(value);
		return -ENOMEM;
	}
	binding->values[binding->count - 1] = value;
	return 0;
}

enum assign_value_type assign_value_get_type(const struct assign_value *value)
{
	return value->type;
}

const char *assign_value_get_type_name(const struct assign_value *value)
{
	static const char *const names[] = {
		[ASSIGN_VALUE_INTEGER] = "integer",
		[ASSIGN_VALUE_FLOATING] = "floating",
		[ASSIGN_VALUE_HEX] = "hex",
		[ASSIGN_VALUE_OCTAL] = "octal",
		[ASSIGN_VALUE_CHARACTER] = "character",
		[ASSIGN_VALUE_STRING] = "string",
		[ASSIGN_VALUE_OTHER] = "other",
	};

	return names[value->type];
}

const char *assign_value_get_text(const struct assign_value *value)
{
	return value->text;
}

long assign_value_get_long(const struct assign_value *value)
{
	return value->number;
}

double assign_value_get_double(const struct assign_value *value)
{
	return value->type == ASSIGN_VALUE_FLOATING ? value->real : (double)value->number;
}

const char *assign_value_get_string(const struct assign_value *value, size_t *length)
{
	if (length)
		*length = value->string ? value->length : strlen(value->text);
	return value->string ? value->string : value->text;
}
