// SPDX-License-Identifier: BSD-3-Clause
/* What the keeper's children ask of it. They decide on a change, and it alone makes one. */
#pragma once

#include "session/request.h"

/* All but the last are answered by AMEND_VERDICT, a struct verdict. */
enum amend_message {
	/* From a clerk: */
	AMEND_MAKE,   /* a user's assignment with its source */
	AMEND_CANCEL, /* a name */
	/* From a reloader: */
	AMEND_WITHDRAW,	   /* a name */
	AMEND_SETTINGS,	   /* a policy */
	AMEND_CHECK_PLACE, /* a path; changes nothing */
	AMEND_GRANT,	   /* an assignment with a detached copy of its source */
	AMEND_RESTATE,	   /* a struct restatement */
	AMEND_SPARE,	   /* a struct spare, of a volume that it has mounted */
	AMEND_NOTHING,	   /* it is still at work */
	AMEND_LEND,	   /* the index of a spare; answered alike, with a copy or with nothing */
	AMEND_VERDICT,
};

/* What holds after a reload, even for the assignments that it has not touched. */
struct restatement {
	struct assignment **items; /* in the order of their lines */
	size_t count;
	struct strings declined;
};

void restatement_codec(struct wire *wire, void *object);

/* Returns whether it was done. If not, why_not says why. */
bool ask_keeper(int socket, enum amend_message type, wire_codec *codec, const void *object,
		struct fault *why_not);
/* A detached copy of one of its spares. */
int ask_keeper_for_volume(int socket, unsigned index);
/* Write a change to the system log. The keeper does not, as that can be slow. */
PRINTF(2, 3) void log_change(const char *id, const char *format, ...);
