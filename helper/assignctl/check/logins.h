// SPDX-License-Identifier: BSD-3-Clause
/* What only shows with real users: a dry run of the administrators' lines for each of them. */
#pragma once

#include "assignctl/check/findings.h"
#include "policy/policy.h"

/* For root. Lines that have been found at fault already are left out. */
void check_logins(struct findings *findings, const struct policy_texts *texts);
