// SPDX-License-Identifier: BSD-3-Clause
/* A tmpfs. It waits for nothing, so it needs neither a helper nor a time limit. */
#pragma once

#include "volume/volume.h"

/* A new detached mount. */
int tmpfs_mount(const struct volume *volume, struct fault *fault);
/* Have the kernel check the options, if this process may ask it. Mounts nothing. */
int tmpfs_check(const struct volume *volume, struct fault *fault);
