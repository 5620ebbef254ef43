// SPDX-License-Identifier: BSD-3-Clause
/* What a keeper has to say while a login opens. The opener logs it, and shows it to the user. */
#pragma once

#include "plan/obey.h"

struct notices {
	bool debug;
	size_t problems;
};

PRINTF(2, 3) void notice_log(int priority, const char *format, ...);
/* A fault or a warning, for the user too. Past the limit they are only counted. */
void notice_problem(struct notices *notices, int priority, const char *file, unsigned number,
		    const char *name, const struct fault *fault);
void notice_outcome(struct notices *notices, const struct line *line,
		    const struct outcome *outcome);
void notices_finish(const struct notices *notices);
