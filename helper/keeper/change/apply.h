// SPDX-License-Identifier: BSD-3-Clause
/* The changes that the keeper makes to a live login, each at the word of one of its children. */
#pragma once

#include "keeper/state/keeper.h"

/*
 * Hear one message on a child's socket, and answer it. Returns its type. is_stale says that an
 * assignment was withdrawn after the child got its copy of the plan.
 */
int apply_hear(struct keeper *keeper, int socket, bool is_stale);
