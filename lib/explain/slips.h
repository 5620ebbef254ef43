// SPDX-License-Identifier: BSD-3-Clause
/* Text that is valid, but can hardly mean what its writer meant. Pure. */
#pragma once

#include "profile/line.h"

/* Collect a warning for each slip in a line. prefer_old is the policy's "protection old". */
int slips_in_line(const struct line *line, bool prefer_old, struct strings *warnings);
/* Whether word has another program's spelling of a substitution. */
bool slips_has_foreign_name(const char *word, struct fault *warning);
