// SPDX-License-Identifier: BSD-3-Clause
/* What a live login should have now: its policy evaluated again, with nothing made. */
#pragma once

#include "keeper/reload/keep_on_error.h"
#include "keeper/reload/volumes.h"
#include "keeper/state/keeper.h"
#include "session/changes.h"

struct new_plan {
	const struct keeper *keeper;
	int socket;		 /* to the keeper, or -1 for a login that is kept */
	struct changes *changes; /* gets the faults, and what must wait */
	struct policy policy;
	struct plan plan;
	struct gathered gathered;
	struct keep_on_error keep_on_error;
	struct reload_volumes supply;
	struct strings declined; /* those of the live plan's that are still granted */
	bool refused;		 /* a new login would be */
};

/* This moves the process to a namespace of its own. After an error, nothing may be changed. */
int new_plan_evaluate(struct new_plan *new_plan, bool dry, struct fault *fault);
bool new_plan_keeps(const struct new_plan *new_plan, const char *name);
