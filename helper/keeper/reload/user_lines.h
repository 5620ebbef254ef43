// SPDX-License-Identifier: BSD-3-Clause
/* What a reload makes of the lines that the user has had obeyed in a login. */
#pragma once

#include "plan/plan.h"
#include "session/changes.h"

struct own_lines {
	const struct plan *live;
	struct plan *fresh; /* with the administrators' lines obeyed */
	struct strings *kept, *declined;
	struct changes *changes;
};

/*
 * Keep each of the user's assignments unless its grant has changed; then derive it anew, into the
 * fresh plan, with no more rights than it had. Take out of that plan what the user has cancelled.
 */
int own_lines_carry_over(const struct own_lines *own);
