// SPDX-License-Identifier: BSD-3-Clause
/* Running the policy's program. */
#pragma once

#include "policy/policy.h"
#include "trust/guard.h"

/* Check that the program and its account may be used, and look the account up. */
int program_check(const struct policy *policy, struct guard *guard, struct identity *account,
		  struct fault *fault);
/*
 * Ask for the user's profile. For STATUS_UNAVAIL, fault says why, and *our_fault whether the cause
 * may lie on this machine: the program could not be run, crashed or was short of resources.
 */
enum status program_run(const struct policy *policy, struct guard *guard, size_t limit,
			struct buffer *answer, bool *our_fault, struct fault *fault);
