// SPDX-License-Identifier: BSD-3-Clause
/* What a login under "logout keep" leaves on its root directory, for when it has no keeper. */
#pragma once

#include "keeper/state/keeper.h"

void keeper_note_kept(const struct keeper *keeper);
/* Fill in a new keeper from that: its record, policy and plan. -ENOENT if the login has gone. */
int keeper_recall_kept(struct keeper *keeper, const char *id);
