// SPDX-License-Identifier: BSD-3-Clause
/* From gathered lines to a plan. */
#pragma once

#include "plan/obey.h"
#include "source/gather.h"

typedef void evaluate_report(void *context, const struct line *line, const struct outcome *outcome);

/*
 * The administrators' lines come first, so that nothing the user's do or use up can make one fail.
 * Returns whether a required line failed.
 */
bool evaluate_administrators(struct plan *plan, struct gathered *gathered, evaluate_report *report,
			     void *context);
/* A login makes the assignments so far before this, or a user could reach what at= is to cover. */
void evaluate_users(struct plan *plan, struct gathered *gathered, evaluate_report *report,
		    void *context);
