// SPDX-License-Identifier: BSD-3-Clause
/*
 * A reload process is a child of the keeper that evaluates the login again, and has the keeper
 * apply the difference. All that is to go goes before anything comes, so wherever it is stopped,
 * the login has no more than the old policy gave or no more than the new one gives.
 */
#pragma once

#include "keeper/state/keeper.h"
#include "session/changes.h"

/*
 * keeper_socket leads to the keeper, or is -1 for a login that is kept, which only loses things.
 * This leaves the process in another namespace.
 */
void reload_run(const struct keeper *keeper, bool dry, int keeper_socket, struct changes *changes);
