// SPDX-License-Identifier: BSD-3-Clause
/* Running the system's mount(8). */
#pragma once

#include "volume/volume.h"

/* Mount source with the request's options. Returns a detached mount. */
int command_mount(const struct volume_request *request, const char *type, const char *source,
		  struct fault *fault);
