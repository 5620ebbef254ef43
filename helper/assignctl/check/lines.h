// SPDX-License-Identifier: BSD-3-Clause
/*
 * Obeying profiles with nobody logging in. Conditions on the login all hold, and a path that
 * depends on the user is followed only as far as it does not.
 */
#pragma once

#include "assignctl/check/findings.h"
#include "plan/plan.h"
#include "source/gather.h"

struct checker {
	struct findings *findings;
	const char *conf;
	struct policy *policy; /* for anyone */
	unsigned most_assignments;
	bool uncertain; /* some profile was not read, so any name may be assigned */

	struct plan plan;
	struct profile {
		struct gathered gathered;
		bool may_be_a_users;
	} * profiles;
	size_t profile_count;
	bool has_required, has_password;
	struct strings tentative;  /* names that only some logins get */
	struct strings unfollowed; /* globs for the names of lines that were not obeyed here */
	size_t unchecked;	   /* lines and files that only root can follow */
};

void checker_start(struct checker *checker);
void checker_read(struct checker *checker, const char *path, bool may_be_a_users);
/* Go through the profiles that were read. */
void checker_run(struct checker *checker);
void checker_clear(struct checker *checker);
