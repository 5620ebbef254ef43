// SPDX-License-Identifier: BSD-3-Clause
#include "session/changes.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void changes_add(struct changes *changes, enum change_kind kind, const char *name,
		 const char *format, ...)
{
	AUTO_FREE char *copy = name ? strdup(name) : NULL;
	AUTO_FREE char *text = NULL;
	va_list arguments;

	va_start(arguments, format);
	if (vasprintf(&text, format, arguments) < 0)
		text = NULL;
	va_end(arguments);
	if (!text || (name && !copy) || !ARRAY_PUSH(changes->items, changes->count)) {
		changes->failed = true;
		return;
	}
	changes->items[changes->count - 1] = (struct change){ kind, TAKE(copy), TAKE(text) };
}

const char *change_word(enum change_kind kind)
{
	static const char *const words[CHANGE_KIND_COUNT] = {
		[CHANGE_ADDED] = "added",      [CHANGE_REMOVED] = "removed",
		[CHANGE_REPLACED] = "changed", [CHANGE_KEPT] = "kept",
		[CHANGE_WARNING] = "warning",  [CHANGE_WAITS] = "waits",
		[CHANGE_FAULT] = "fault",
	};

	return words[kind];
}

static void change_codec(struct wire *wire, void *object)
{
	struct change *change = object;

	wire_bounded(wire, &change->kind, CHANGE_KIND_COUNT);
	wire_optional(wire, &change->name);
	wire_string(wire, &change->text);
}

void changes_codec(struct wire *wire, void *object)
{
	struct changes *changes = object;

	WIRE_ARRAY(wire, changes->items, changes->count, change_codec);
	wire_bool(wire, &changes->failed);
}

void changes_clear(struct changes *changes)
{
	for (size_t i = 0; i < changes->count; i++) {
		free(changes->items[i].name);
		free(changes->items[i].text);
	}
	free(changes->items);
	*changes = (struct changes){ 0 };
}
