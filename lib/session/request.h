// SPDX-License-Identifier: BSD-3-Clause
/* What a user's process asks of its login's keeper: one request a connection. */
#pragma once

#include "base/fault.h"
#include "plan/assignment.h"

enum request_message {
	REQUEST_LIST,	/* answered by a struct listing */
	REQUEST_FACTS,	/* answered by a struct facts */
	REQUEST_LINE,	/* a struct line; answered by REQUEST_ANSWER */
	REQUEST_ANSWER, /* a struct answer; also the answer to anything that is refused */
};

struct listing {
	char *root;
	struct assignment **items;
	size_t count;
};

struct answer {
	bool obeyed;
	struct fault message; /* the fault, or else a warning or nothing */
};

void listing_codec(struct wire *wire, void *object);
void listing_clear(struct listing *listing);
void answer_codec(struct wire *wire, void *object);
