// SPDX-License-Identifier: BSD-3-Clause
/* A whole dry run. It changes the process's namespace, groups and limits, so a child does it. */
#pragma once

#include "explain/dry.h"

enum run_message {
	RUN_LINE,	/* struct assign_line */
	RUN_ASSIGNMENT, /* struct assign_assignment */
	RUN_SUMMARY,	/* struct report_summary, last */
};

/* Evaluate the login, and send the results on socket. */
int run_dry(const struct dry_login *login, const struct strings *rescue_groups, int socket);
