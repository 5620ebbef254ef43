// SPDX-License-Identifier: BSD-3-Clause
/* Users' profiles: read, parsed and resolved as the user, then handed to root as requests. */
#pragma once

#include "source/gather.h"

/* The read function of a script that runs with no privilege. */
int reader_read_file(struct script *script, const char *path, struct buffer *text);
/*
 * Open the path of a make line with this process's ids, or make the line a fault. Relative paths
 * start at here, or at the home directory if that is NULL. One that is missing is left unopened.
 */
void reader_resolve(struct line *line, const struct identity *user, const char *here);

/*
 * Have a child read the users' profiles among the gathered lines. take gets each of their lines,
 * still unchecked, and a LINE_FAULT if the child does not finish.
 */
void reader_run(struct facts *facts, struct guard *guard, struct gathered *gathered,
		void (*take)(void *context, struct line *line), void *context);
