// SPDX-License-Identifier: BSD-3-Clause
/* Visiting many users at once, each in a worker process that can be given up on. */
#pragma once

#include "assignctl/dry_run/one_user.h"

/* take gets each user's rows, in any order of users, and must free them. It shows progress. */
void all_users_run(struct one_user *one_user,
		   void (*take)(void *context, size_t user, json_t *rows));
