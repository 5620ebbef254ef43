// SPDX-License-Identifier: BSD-3-Clause
/* What a keeper has to say while a login opens. The caller logs it, and shows it to the user. */
#pragma once

#include "plan/obey.h"

struct messages {
	bool debug;
	size_t problems;
};

PRINTF(2, 3) void message_log(int priority, const char *format, ...);
/* A fault or a warning, for the user too. Past the limit they are only counted. */
void message_problem(struct messages *messages, int priority, const char *file, unsigned number,
		     const char *name, const struct fault *fault);
void message_outcome(struct messages *messages, const struct line *line,
		     const struct outcome *outcome);
void messages_finish(const struct messages *messages);
