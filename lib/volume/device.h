// SPDX-License-Identifier: BSD-3-Clause
/* The device or image that a volume is on. */
#pragma once

#include "trust/guard.h"
#include "volume/volume.h"

/*
 * Replace the volume's source by its canonical path. A file system that a user has crafted can
 * attack the kernel, so only root and the group disk may be able to change it, or the way to it.
 */
int device_find(struct guard *guard, struct volume *volume, struct fault *fault);
