// SPDX-License-Identifier: BSD-3-Clause
/* Changes of ids. Only assignfs's monitor makes others, for single threads. */
#pragma once

#include "facts/identity.h"

/* Become user for good, untraceable and with no capability. The user's gids must be loaded. */
int creds_drop(const struct identity *user);

/*
 * Have the file system check the user's ids in place of root's, until creds_return. The user
 * cannot signal the process meanwhile. Their supplementary groups stay on afterwards.
 */
int creds_borrow(const struct identity *user);
void creds_return(void);

/* Change the uid that this thread gives to file systems, if it may. Returns the one before. */
uid_t creds_speak_for(uid_t uid);

/* Make every id root's, whatever a set-uid caller left. */
int creds_become_root(void);
