// SPDX-License-Identifier: BSD-3-Clause
/* Who is never refused. */
#pragma once

#include "facts/identity.h"

/* groups may be empty for the defaults. Returns 1, 0, or a negative errno if NSS cannot say. */
int rescue_covers(struct identity *user, const struct strings *groups);
