// SPDX-License-Identifier: BSD-3-Clause
/* Whether a login is refused. A real login, a dry run and a reload all ask here. */
#pragma once

#include <assign/plan.h>

#include "base/fault.h"
#include "facts/identity.h"

struct refusal_grounds {
	bool required_failed; /* a required line could not be obeyed */
	bool incomplete;      /* the policy or a profile could not be read */
	/* The module's arguments: */
	bool strict;
	const struct strings *rescue_groups; /* NULL or empty for the defaults */
};

/*
 * Only ASSIGN_PLAN_REFUSED keeps the user out. Root and the members of the rescue groups get
 * ASSIGN_PLAN_RESCUED instead. NSS is asked only if there is a reason to refuse.
 */
enum assign_plan_verdict refusal_decide(const struct refusal_grounds *grounds,
					struct identity *user);
/* The message for a login whose verdict is ASSIGN_PLAN_REFUSED or ASSIGN_PLAN_RESCUED. */
void refusal_explain(const struct refusal_grounds *grounds, enum assign_plan_verdict verdict,
		     const char *user, const char *service, struct fault *message);
