// SPDX-License-Identifier: BSD-3-Clause
/* The files that a policy's profiles could be, for any user. */
#pragma once

#include "policy/policy.h"

/* Add those of one binding. A path with a substitution gives the files that are there. */
int profiles_expand(struct policy *policy, const struct profile_binding *binding,
		    struct strings *paths, struct fault *fault);
