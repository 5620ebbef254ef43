// SPDX-License-Identifier: BSD-3-Clause
/* A mount's connection to the kernel, from its start to its end. */
#pragma once

#include "mount/serve.h"

/* Serve a mount until the kernel drops it. Takes what it needs out of mount. */
int session_start(const struct serve_setup *setup, struct serve_mount *mount);
