// SPDX-License-Identifier: BSD-3-Clause
/* Whom a stanza is for: user, %group or +netgroup. */
#pragma once

#include "base/fault.h"
#include "facts/facts.h"

/* Check a marker's spelling; test it against the user if wanted. Returns 1, 0 or an errno. */
int marker_matches(struct facts *facts, const char *marker, bool wanted, struct fault *fault);
