// SPDX-License-Identifier: BSD-3-Clause
/* An encrypted volume. All logins that have it share one mapping. */
#pragma once

#include "volume/volume.h"

/* Returns a detached mount. The lock of the mapping, whose name is given, must be held. */
int luks_mount(const struct volume_request *request, const char *name, struct fault *fault);
