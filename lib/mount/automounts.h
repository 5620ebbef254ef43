// SPDX-License-Identifier: BSD-3-Clause
/*
 * A private copy of an automount point still calls the host's automounter, which then mounts on
 * the host and not in the copy. The caller hangs or gets ELOOP, and the host's key stops expiring.
 */
#pragma once

#include "trust/guard.h"

/*
 * Take the automounter's mounts out of the tree that is attached at the entry name of dir. What is
 * mounted on them stays; for the rest there is an empty directory.
 */
int automounts_remove(struct guard *guard, int dir, const char *name);
