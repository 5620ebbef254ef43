// SPDX-License-Identifier: BSD-3-Clause
/* The logins that have assignments, for root's commands. Finding them wakes no keeper. */
#pragma once

#include "session/state.h"

enum login_state { LIVE, ORPHANED, KEPT };

struct logins {
	struct login {
		char id[SESSION_ID_SIZE];
		struct record record;
		enum login_state state;
	} * items;
	size_t count;
};

/*
 * Find those that words name by their id or user, or with no words all; and clean up after dead
 * ones. Returns an exit status, and has then complained of each word that is neither.
 */
int logins_find(char *const *words, size_t count, struct logins *logins);
const struct login *logins_get(const struct logins *logins, const char *id);
/* Connect to the socket that only root and the caller know. */
int login_connect(const struct login *login);
void logins_clear(struct logins *logins);
