// SPDX-License-Identifier: BSD-3-Clause
/* The module includes this too, so it must need nothing of the library. */
#pragma once

/* The groups whose members are never refused, unless the module has rescue= arguments. */
#define DEFAULT_RESCUE_GROUPS "sudo", "wheel"
