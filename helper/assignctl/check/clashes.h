// SPDX-License-Identifier: BSD-3-Clause
/* Lines of one profile that cannot all be obeyed, whoever logs in. Pure. */
#pragma once

#include "assignctl/check/findings.h"

/* Look for two lines with one place or name, and for more lines than most. */
void check_clashes(struct findings *findings, const struct line *lines, size_t count,
		   unsigned most);
