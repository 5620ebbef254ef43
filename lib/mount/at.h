// SPDX-License-Identifier: BSD-3-Clause
/* The at= option: an assignment over an existing place. */
#pragma once

#include "plan/assignment.h"
#include "trust/guard.h"

/* Mount the assignment, which is already in the root directory, at its place too. */
int at_mount(struct guard *guard, int root, const char *id, struct assignment *assignment);
