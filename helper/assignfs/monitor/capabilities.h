// SPDX-License-Identifier: BSD-3-Clause
/* A thread of the monitor has the user's file-system ids, and raises a capability for one call. */
#pragma once

#include "facts/identity.h"

enum use {
	USE_NONE,
	USE_FILES,	 /* whatever their mode or owner */
	USE_UID,	 /* to speak for another */
	USE_GID,	 /* likewise */
	USE_SET_GID_BIT, /* to keep it at a chmod */
	USE_PROCESSES,	 /* to see them despite hidepid */
	USE_BACKING,
	USE_COUNT
};

/* While the monitor has one thread. user must last. */
int capabilities_init(const struct identity *user);
/* Give a new thread the user's ids, and no effective capability. */
int capabilities_begin_thread(void);

void capabilities_raise(enum use use);
/* Also goes back to the user's ids. A thread that cannot ends the process. */
void capabilities_lower(void);
