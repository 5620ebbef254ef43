// SPDX-License-Identifier: BSD-3-Clause
/* From gathered lines to a plan. */
#pragma once

#include "plan/obey.h"
#include "source/gather.h"

typedef void evaluate_report(void *context, const struct line *line, const struct outcome *outcome);

/*
 * Obey the administrators' lines and then the user's, so that nothing the user's do or use up can
 * make one of those fail. Returns whether a required line failed.
 */
bool evaluate(struct plan *plan, struct gathered *gathered, evaluate_report *report, void *context);
