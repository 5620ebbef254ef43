// SPDX-License-Identifier: BSD-3-Clause
/*
 * A working directory stays what it is when something is mounted over it, or it is unmounted. After
 * "cd /tmp; su ann", ann's shell would be in the host's /tmp, or in the outer login's own.
 */
#pragma once

#include "keeper/state/keeper.h"

/* Move the caller, if here is beneath an at= place or one of the points that were unmounted. */
int directory_mend(struct keeper *keeper, const char *here, const struct strings *unmounted);
