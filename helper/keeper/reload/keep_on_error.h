// SPDX-License-Identifier: BSD-3-Clause
/* Which live assignments a reload leaves as they are, although the new plan lacks them. */
#pragma once

#include "plan/obey.h"
#include "source/gather.h"

struct keep_on_error {
	const struct plan *live, *fresh;
	const struct gathered *gathered;
	struct strings names;
	struct strings cancelled;
};

/* Take in the outcome of an administrator's line in the fresh plan. */
void keep_on_error_note(struct keep_on_error *keep_on_error, const struct line *line,
			const struct outcome *outcome);
