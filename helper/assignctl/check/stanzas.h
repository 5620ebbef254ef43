// SPDX-License-Identifier: BSD-3-Clause
/* The slips in a policy that is valid. */
#pragma once

#include "assignctl/check/findings.h"
#include "policy/policy.h"

void check_stanzas(struct findings *findings, const struct policy_texts *texts);
/* The highest max_assignments that any login can have. */
unsigned stanzas_most_assignments(const struct policy_texts *texts);
