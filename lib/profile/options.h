// SPDX-License-Identifier: BSD-3-Clause
/* The options of a line, and the state of its parser. */
#pragma once

#include "profile/line.h"
#include "profile/words.h"

#define REFUSE(p, ...) fault_set(&(p)->fault, -EINVAL, __VA_ARGS__)

struct parser {
	struct facts *facts;
	struct line *line;
	struct words words;
	const char *unmet;   /* the first condition that does not hold */
	bool for_each_group; /* it is to be parsed again for each group */
	/* Before substitution: */
	const char *name, *base, *path, *at;
	struct fault fault;
};

bool option_is(const char *word);
int option_parse(struct parser *p, const char *word);
/* Once all options and the path are known, check how they go together. */
int options_finish(struct parser *p);
