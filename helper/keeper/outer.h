// SPDX-License-Identifier: BSD-3-Clause
/* What a new login's namespace has inherited from the logins that it was opened in. */
#pragma once

#include "keeper/keeper.h"

/* As strip_outer_logins. The keeper has joined the new namespace, and has its way back. */
int outer_strip(struct keeper *keeper, struct strings *points);
