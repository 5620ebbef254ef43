// SPDX-License-Identifier: BSD-3-Clause
/*
 * What a process inherits besides descriptors and environment. Whoever runs su chooses all of it,
 * and could choose it so that an administrator's line fails.
 */
#pragma once

#include <stdbool.h>

/* Give this process usual resource limits, as far as it may. Safe between vfork and exec. */
void limits_reset(void);
/* Whether some limit is still so low that an ordinary program could fail. */
bool limits_are_tight(void);
/* Give it the usual priority, processors and OOM score, as far as it may. */
void scheduling_reset(void);
