// SPDX-License-Identifier: BSD-3-Clause
/* Letting go of record locks. */
#pragma once

#include "assignfs/handle.h"

/* At a close: POSIX drops all of a process's locks on the file. */
void locks_release_owner(const struct handle *handle, uint64_t owner);
/* At the last close: those that were last used through this handle. */
void locks_release_handle(const struct handle *handle);
