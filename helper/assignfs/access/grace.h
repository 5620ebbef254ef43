// SPDX-License-Identifier: BSD-3-Clause
/* grace=: what the user owns. It goes by the source alone, so it holds for each of their logins. */
#pragma once

#include "assignfs/state/filesystem.h"
#include "base/array.h"

/* Add to the access on the object fd what its owner and age give, or take away what they gave. */
void grace_assess(const struct filesystem *fs, int fd, const struct stat *status,
		  struct access *access);
/* Add the names of the user's entries in a directory, and sort the list, without repeats. */
int grace_list(const struct filesystem *fs, int directory, struct strings *names);
