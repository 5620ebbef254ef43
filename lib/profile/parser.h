// SPDX-License-Identifier: BSD-3-Clause
/* The state of the parser while it works on one line. */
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
	const char *name, *base, *path, *at, *options;
	struct fault fault;
};
