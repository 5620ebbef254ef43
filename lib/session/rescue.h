// SPDX-License-Identifier: BSD-3-Clause
/* Who is never refused. */
#pragma once

#include "base/fault.h"
#include "facts/identity.h"

/* groups may be empty for the defaults. Returns 1, 0, or a negative errno if NSS cannot say. */
int rescue_covers(struct identity *user, const struct strings *groups);
/* The decision: in doubt, only strict prefers locking an administrator out to letting a user in. */
bool rescue_exempts(struct identity *user, const struct strings *groups, bool strict);
/* The message for a login that was to be refused. */
void rescue_explain(bool kept, const char *reason, const char *user, const char *service,
		    struct fault *message);
