// SPDX-License-Identifier: BSD-3-Clause
/* What a reload has done to one login, or would do. */
#pragma once

#include "base/wire.h"

enum change_kind {
	CHANGE_ADDED,
	CHANGE_REMOVED,
	CHANGE_REPLACED,
	CHANGE_KEPT, /* although its line is at fault */
	CHANGE_WARNING,
	CHANGE_WAITS, /* for the next login */
	CHANGE_FAULT,
	CHANGE_KIND_COUNT,
};

#define RELOAD_TOO_OLD \
	"nothing is changed, since another release made this login; 'assignctl end' revokes what " \
	"it has"

struct changes {
	struct change {
		unsigned kind;
		char *name; /* of the assignment, or NULL */
		char *text;
	} * items;
	size_t count;
	bool failed; /* memory ran out, so some are missing */
};

PRINTF(4, 5)
void changes_add(struct changes *changes, enum change_kind kind, const char *name,
		 const char *format, ...);
const char *change_word(enum change_kind kind);
void changes_codec(struct wire *wire, void *object);
void changes_clear(struct changes *changes);
