// SPDX-License-Identifier: BSD-3-Clause
/* The TIME of grace=, as seconds and as text. */
#pragma once

#include <limits.h>
#include <stdbool.h>
#include <sys/stat.h>

#include "base/fault.h"

#define GRACE_FOREVER UINT_MAX
#define GRACE_OF_DROP_BOX 3600U

struct grace_text {
	char text[16];
};

int grace_parse(const char *text, unsigned *seconds, struct fault *fault);
struct grace_text grace_format(unsigned seconds);
/* Whether an object was born less than so long ago. */
bool grace_covers(unsigned seconds, const struct statx *status);
