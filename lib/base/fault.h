// SPDX-License-Identifier: BSD-3-Clause
/* The words that go with an error. Fixed in size, so that saying "out of memory" needs none. */
#pragma once

#include "base/cleanup.h"

struct fault {
	char text[768];
};

/* Set the text, which may quote the old one, and return error. Overlong text ends in "...". */
PRINTF(3, 4) int fault_set(struct fault *fault, int error, const char *format, ...);
/* The same, followed by ": " and the description of error, a negative errno. */
PRINTF(3, 4) int fault_system(struct fault *fault, int error, const char *format, ...);

static inline int fault_memory(struct fault *fault)
{
	fault_set(fault, 0, "out of memory");
	return -ENOMEM;
}
