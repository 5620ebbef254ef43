// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/cli/progress.h"

#include <stdio.h>

#include "base/fd.h"

#define BETWEEN_UPDATES (SECOND / 10)

static int shown; /* the width of what is on the terminal */
static usec_t shown_at;

void progress_show(size_t done, size_t total, const char *things)
{
	if (shown && clock_now() - shown_at < BETWEEN_UPDATES)
		return;
	if (!isatty(STDERR_FILENO))
		return;
	fflush(stdout);
	shown = fprintf(stderr, "\r%zu of %zu %s", done, total, things);
	shown_at = clock_now();
}

void progress_clear(void)
{
	if (shown > 0)
		fprintf(stderr, "\r%*s\r", shown, "");
	shown = 0;
}
