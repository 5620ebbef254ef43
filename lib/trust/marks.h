// SPDX-License-Identifier: BSD-3-Clause
/* How to tell the mounts of logins in a mount table. */
#pragma once

#include "trust/mounts.h"

/* The sources that our own tmpfs mounts show in the mount table. Two end in a login's id. */
#define SOURCE_OF_ANCHOR "assign-anchor"
#define SOURCE_OF_STAND_IN "assign-automount"
#define SOURCE_OF_ROOT "assign:"
#define SOURCE_OF_COVER "assign-cover:"

/* The id of the login, if this is a tmpfs of ours whose source starts with kind; or NULL. */
const char *marks_login_of(const struct mount_entry *mount, const char *kind);
/* The id of the login whose root directory this is, or NULL. */
const char *marks_login_of_root(const struct mount_entry *mount);
const char *marks_login_of_cover(const struct mount_entry *mount);
/* The id of the login whose assignment this mount is part of, with its entry; or NULL. */
const char *marks_find_owner(const struct mounts *mounts, const struct mount_entry *mount,
			     const char **entry);
/* The root directory of the innermost login in the table, or NULL. */
const struct mount_entry *marks_current_root(const struct mounts *mounts);
