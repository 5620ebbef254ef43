// SPDX-License-Identifier: BSD-3-Clause
/* One login, as its keeper holds it. */
#pragma once

#include "keeper/volume/mounted.h"
#include "mount/view.h"
#include "session/state.h"

struct keeper {
	struct policy policy;
	char *policy_file; /* NULL if the caller is of release 1.0 */
	usec_t began;	   /* before it read the policy */
	struct plan plan;
	struct view view;
	struct volume_mounts volume_mounts;
	struct state state;
	struct record record;
	struct result result;
	struct saved_namespace back; /* for the caller, which must hold no descriptor of it */
	int caller;		     /* a pidfd */
	int requests, end;	     /* listening sockets */
	bool has_cleaned_up;
};

/* In a child that stays: let go of what would make a dead keeper seem alive. */
static inline void keeper_disown(struct keeper *keeper)
{
	state_close(&keeper->state);
	fd_close(&keeper->requests);
	fd_close(&keeper->end);
	fd_close(&keeper->view.server.socket);
}

/* login/open.c: make the login with its caller. Returns 1 if it is to be kept, else 0. */
int keeper_set_up(struct keeper *keeper, struct wire *first_message);

enum ending { ENDING_LOGOUT, ENDING_REVOKE, ENDING_STOPPED, ENDING_ROLL_BACK };

/* serve/loop.c: take requests until the login ends. *caller is the socket of whoever waits, or -1.
 */
enum ending keeper_serve(struct keeper *keeper, int *logout_socket);

/* logout.c: undo the login as ending says, then answer caller and close it. */
void keeper_end(struct keeper *keeper, enum ending ending, int logout_socket);
