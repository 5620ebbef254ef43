// SPDX-License-Identifier: BSD-3-Clause
/*
 * The kernel copies only mounts that are attached. So while lines are obeyed, volumes lie on the
 * staging directory: a directory in the root directory that only root can enter, as they have no
 * limits yet.
 */
#pragma once

#include "mount/root.h"

/* Attach a detached mount there. Returns a detached copy of it. */
int staging_put(const struct root *root, int mount);
/* Detach all that is there, and remove the staging directory. */
void staging_clear(const struct root *root);
