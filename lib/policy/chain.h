// SPDX-License-Identifier: BSD-3-Clause
/* The "sources" setting, in the grammar of nsswitch.conf(5). Pure. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/fault.h"

enum source { SOURCE_FILES, SOURCE_HOME, SOURCE_PROGRAM, SOURCE_COUNT };
enum status { STATUS_SUCCESS, STATUS_NOTFOUND, STATUS_UNAVAIL, STATUS_TRYAGAIN, STATUS_COUNT };
enum action { ACTION_RETURN, ACTION_CONTINUE, ACTION_MERGE, ACTION_COUNT };

struct chain {
	struct chain_link {
		enum source source;
		enum action on[STATUS_COUNT];
	} links[SOURCE_COUNT];
	size_t count;
};

int chain_parse(const char *text, struct chain *chain, struct fault *fault);
bool chain_has(const struct chain *chain, enum source source);
const char *source_name(enum source source);
const char *status_name(enum status status);
