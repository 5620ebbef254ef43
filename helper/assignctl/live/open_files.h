// SPDX-License-Identifier: BSD-3-Clause
/*
 * A mount that has been taken away still serves a process that has a file or directory open in it.
 * Such processes are known by the ids that the mounts had, so those are noted first.
 */
#pragma once

#include "assignctl/live/logins.h"

struct holdings {
	const struct logins *logins;
	struct holding {
		ino_t namespace;
		int mount;
		const struct login *login;
		char *entry;
		char *name; /* once it has been taken away; else NULL */
	} * items;
	size_t count;
};

/* Note the mounts of these logins' assignments, in every namespace. */
void holdings_note(const struct logins *logins, struct holdings *holdings);
/* One has been taken away, or with name NULL all of the login's. */
void holdings_mark(struct holdings *holdings, const struct login *login, const char *name);

typedef void user_process_report(void *context, const struct holding *holding, pid_t pid,
				 const char *command);
/* Report each process that holds one of those, once for each assignment. */
void holdings_find_user_processes(struct holdings *holdings, user_process_report *report,
				  void *context);
void holdings_clear(struct holdings *holdings);
