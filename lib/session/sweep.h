// SPDX-License-Identifier: BSD-3-Clause
/* Clearing up after keepers that were killed. */
#pragma once

#include "session/state.h"

enum login_status {
	LOGIN_IS_LIVE,
	LOGIN_IS_ORPHANED, /* its keeper is dead, but its opener goes on */
	LOGIN_IS_GONE,	   /* swept now, or never there */
};

enum sweep_force {
	SWEEP_IF_OVER,
	SWEEP_AS_LOGOUT,  /* even if the opener goes on */
	SWEEP_AND_REVOKE, /* and even under "logout keep" */
};

/* Look at one login, and clear it away if it has no keeper and is over. */
enum login_status sweep_login(const char *id, enum sweep_force force, struct record *record);
/* Revoke what a login that is over has kept. -ENOENT if there is nothing. */
int sweep_kept_login(const char *id);
/* The names in RUNTIME_DIRECTORY. */
int sweep_list(struct strings *ids);
/* Sweep from a random login until a few live logins were met, so that the cost stays flat. */
void sweep_some(void);
