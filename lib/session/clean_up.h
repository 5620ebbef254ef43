// SPDX-License-Identifier: BSD-3-Clause
/* Clearing up after keepers that were killed. */
#pragma once

#include "session/state.h"

enum login_status {
	LOGIN_IS_LIVE,
	LOGIN_IS_ORPHANED, /* its keeper is dead, but its caller goes on */
	LOGIN_IS_GONE,	   /* cleaned up now, or never there */
};

enum clean_up_force {
	CLEAN_UP_IF_OVER,
	CLEAN_UP_AS_LOGOUT,  /* even if the caller goes on */
	CLEAN_UP_AND_REVOKE, /* and even under "logout keep" */
};

/* Look at one login, and clear it away if it has no keeper and is over. */
enum login_status clean_up_login(const char *id, enum clean_up_force force, struct record *record);
/* Revoke what a login that is over has kept. -ENOENT if there is nothing. */
int clean_up_kept_login(const char *id);
/* The names in RUNTIME_DIRECTORY. */
int clean_up_list(struct strings *ids);
/* Clean up from a random login until a few live logins were met, so that the cost stays flat. */
void clean_up_some(void);
