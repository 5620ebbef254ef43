// SPDX-License-Identifier: BSD-3-Clause
/* A stanza file in memory. */
#pragma once

#include <assign/stanza.h>

#include "base/array.h"
#include "base/buffer.h"

struct assign_value {
	enum assign_value_type type;
	long number;
	double real;
	char *string; /* strings only */
	size_t length;
	char text[];
};

struct assign_binding {
	struct assign_value **values;
	size_t count;
	unsigned line;
	char name[];
};

struct assign_stanza {
	struct strings markers;
	struct assign_binding **bindings;
	size_t count;
	unsigned line;
};

struct assign_stanzas {
	struct assign_stanza **stanzas;
	size_t count;
};

/* Append value, which the binding then owns even on failure. */
int binding_take_value(struct assign_binding *binding, struct assign_value *value);
void value_free(struct assign_value *value);

static inline void stanzas_release(struct assign_stanzas **file)
{
	assign_stanzas_free(*file);
}
