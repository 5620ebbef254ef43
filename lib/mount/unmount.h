// SPDX-License-Identifier: BSD-3-Clause
/* Finding logins' mounts in the mount table, where no keeper can say what they are. */
#pragma once

#include "base/array.h"
#include "trust/mounts.h"

/*
 * Remove what outer logins mounted from this namespace, which must be a copy of its own. points,
 * unless it is NULL, gets where they were. -EBUSY if one could not be reached.
 */
int unmount_outer_logins(struct mounts *mounts, struct strings *points);
/* Undo one login's mounts as its logout would, leaving its at= places covered. */
int unmount_login(struct mounts *mounts, const char *id);
