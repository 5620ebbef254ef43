// SPDX-License-Identifier: BSD-3-Clause
/* Whether assignfs can leave reading and writing to the kernel on this machine. */
#pragma once

/* What stands in the way, or NULL. */
const char *passthrough_obstacle(void);
