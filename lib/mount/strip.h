// SPDX-License-Identifier: BSD-3-Clause
/* Finding logins' mounts in the mount table, where no keeper can say what they are. */
#pragma once

#include "base/array.h"
#include "trust/mounts.h"

/* The id of the login whose root directory this is, or NULL. */
const char *strip_login_of_root(const struct mount_entry *mount);
const char *strip_login_of_cover(const struct mount_entry *mount);
/* The id of the login whose assignment this mount is part of, with its entry; or NULL. */
const char *strip_find_owner(const struct mounts *mounts, const struct mount_entry *mount,
			     const char **entry);
/* The root directory of the innermost login in the table, or NULL. */
const struct mount_entry *strip_current_root(const struct mounts *mounts);
/*
 * Remove what outer logins mounted from this namespace, which must be a copy of its own. points,
 * unless it is NULL, gets where they were. -EBUSY if one could not be reached.
 */
int strip_outer_logins(struct mounts *mounts, struct strings *points);
/* Undo one login's mounts as its logout would, leaving its at= places covered. */
int strip_login(struct mounts *mounts, const char *id);
