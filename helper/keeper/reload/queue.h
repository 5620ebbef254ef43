// SPDX-License-Identifier: BSD-3-Clause
/* The reloads that a keeper has been asked for. It runs one at a time, each in a reload process. */
#pragma once

#include "keeper/state/keeper.h"
#include "trust/child.h"

#define MAX_RELOADS 16

struct reloads {
	struct reload {
		int client; /* or -1 */
		bool dry;
	} queue[MAX_RELOADS];
	size_t count;
	struct child process; /* for the first in the queue */
	usec_t deadline;
};

#define RELOADS_NONE \
	{ \
		.process = CHILD_NONE, .deadline = NEVER \
	}

/* Takes client. */
void reloads_add(struct reloads *reloads, struct keeper *keeper, int client, bool dry);
/* The reload process's socket is readable. Returns whether an assignment may have been withdrawn.
 */
bool reloads_hear(struct reloads *reloads, struct keeper *keeper);
/* The deadline has passed. */
void reloads_give_up(struct reloads *reloads, struct keeper *keeper);
/* The login is ending. */
void reloads_clear(struct reloads *reloads);
