// SPDX-License-Identifier: BSD-3-Clause
/*
 * What the keeper has said of each source. A server shows the descriptor of a source with a
 * request, so that the monitor need not keep any of them open.
 */
#pragma once

#include "mount/serve.h"

/* What a source's line needs of the monitor. */
enum {
	SOURCE_HAS_MATRICES = 1,
	SOURCE_IS_GRANTED = 2, /* by an administrator */
	SOURCE_HAS_GRACE = 4,
	SOURCE_HAS_MODE = 8,
};

int sources_add(const struct serve_mount *mount);
/* Whether source is one that has all of these properties, and fd lies in it. */
bool sources_contain(int source, unsigned properties, int fd);
