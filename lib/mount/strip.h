// SPDX-License-Identifier: BSD-3-Clause
/* Finding logins' mounts in the mount table, where no keeper can say what they are. */
#pragma once

#include "trust/mounts.h"

/* The id of the innermost login whose root directory is in the table, or NULL. */
const char *strip_current_login(const struct mounts *mounts);
/* Remove what outer logins mounted from this namespace, which must be a copy of its own. */
int strip_outer_logins(struct mounts *mounts);
/* Undo one login's mounts as its logout would, leaving its at= places covered. */
int strip_login(struct mounts *mounts, const char *id);
