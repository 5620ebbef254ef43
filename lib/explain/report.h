// SPDX-License-Identifier: BSD-3-Clause
/* What <assign/plan.h> hands out: the results of a dry run, as text and numbers alone. */
#pragma once

#include <assign/plan.h>

#include "plan/obey.h"

struct assign_assignment {
	char *name, *path, *source, *at, *rights, *word, *method;
	struct strings options;
	unsigned flags;
};

struct assign_line {
	char *file, *text, *name, *reason;
	unsigned number, outcome;
	struct strings warnings;
	struct assign_assignment assignment; /* if the outcome is ASSIGN_LINE_ASSIGNED */
};

/* What a dry run says of the login as a whole. */
struct report_summary {
	char *user;
	char *error_text;
	unsigned error, verdict;
	struct strings notes;
};

/* Fill in a zeroed object, which must be cleared even after a failure. */
int report_assignment(const struct assignment *assignment, const char *root,
		      struct assign_assignment *out);
int report_line(struct plan *plan, const char *root, const struct line *line,
		const struct outcome *outcome, struct assign_line *out);

void report_assignment_codec(struct wire *wire, void *object);
void report_line_codec(struct wire *wire, void *object);
void report_summary_codec(struct wire *wire, void *object);

void report_assignment_clear(struct assign_assignment *assignment);
void report_line_clear(struct assign_line *line);
void report_summary_clear(struct report_summary *summary);
