// SPDX-License-Identifier: BSD-3-Clause
/* What one line does to the plan. Logins, dry runs and live requests all come through here. */
#pragma once

#include "plan/plan.h"
#include "profile/line.h"

enum outcome_kind { OUTCOME_MADE, OUTCOME_CANCELLED, OUTCOME_SKIPPED, OUTCOME_FAULT };

struct outcome {
	enum outcome_kind kind;
	int error; /* of a fault, where there is one to name */
	/* Both last until the plan next changes. */
	const struct assignment *assignment, *cancelled;
	struct fault cause;   /* of a fault or a skip */
	struct fault warning; /* or empty */
};

void plan_obey(struct plan *plan, const struct line *line, struct outcome *outcome);
/* Put "FILE:LINE: NAME: " before the text, and "warning: " if it is one. */
void outcome_locate(const char *file, unsigned number, const char *name, bool warning,
		    struct fault *text);

/* Past this many faults and warnings, the rest are only counted. */
#define PROBLEM_LIMIT 100
