// SPDX-License-Identifier: BSD-3-Clause
/* The programs and libraries that some volumes need, and that the packages only suggest. */
#pragma once

#include "base/fault.h"
#include "profile/volume_kind.h"

/* -ENOPKG, with the name of the package, if a program is missing. */
int tools_check(const struct volume_kind *kind, struct fault *fault);
/* Load libcryptsetup for good, or say which package has it. */
void *tools_load_cryptsetup(struct fault *fault);
/* Both, for a process that need not stay small. */
int tools_check_all(const struct volume_kind *kind, struct fault *fault);
