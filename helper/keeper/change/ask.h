// SPDX-License-Identifier: BSD-3-Clause
/* What the keeper's children ask of it. They decide on a change, and it alone makes one. */
#pragma once

#include "session/request.h"

/* All but the last are answered by ASK_REPLY, a struct answer. */
enum ask_type {
	/* From a request process: */
	ASK_MAKE,   /* a user's assignment with its source */
	ASK_CANCEL, /* a name */
	/* From a reload process: */
	ASK_WITHDRAW,	 /* a name */
	ASK_SETTINGS,	 /* a policy */
	ASK_CHECK_PLACE, /* a path; changes nothing */
	ASK_GRANT,	 /* an assignment with a detached copy of its source */
	ASK_UPDATE,	 /* a struct update */
	ASK_KEEP_VOLUME, /* a struct volume_mount, of a volume that it has mounted */
	ASK_NOTHING,	 /* it is still at work */
	ASK_LEND,	 /* the index of a volume mount; answered alike, with a copy or nothing */
	ASK_REPLY,
};

/* What holds after a reload, even for the assignments that it has not touched. */
struct update {
	struct assignment **items; /* in the order of their lines */
	size_t count;
	struct strings declined;
};

void update_codec(struct wire *wire, void *object);

/* Returns whether it was done. If not, why_not says why. */
bool ask_keeper(int socket, enum ask_type type, wire_codec *codec, const void *object,
		struct fault *why_not);
/* A detached copy of one of its volume mounts. */
int ask_keeper_for_volume(int socket, unsigned index);
/* Write a change to the system log. The keeper does not, as that can be slow. */
PRINTF(2, 3) void log_change(const char *id, const char *format, ...);
