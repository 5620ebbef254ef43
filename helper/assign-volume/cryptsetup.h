// SPDX-License-Identifier: BSD-3-Clause
/* All that is asked of libcryptsetup. */
#pragma once

#include "volume/volume.h"

/* Try the request's password on the LUKS header of device. With a name, make that mapping too. */
int cipher_open(const struct volume_request *request, const char *device, const char *name,
		struct fault *fault);
