// SPDX-License-Identifier: BSD-3-Clause
/* What a new login's namespace has inherited from the logins that it was opened in. */
#pragma once

#include <stdint.h>

#include "base/array.h"
#include "trust/mounts.h"

/* The mounts of the namespace that the opener came from. */
struct outer {
	int count; /* negative if the kernel cannot tell */
	uint64_t digest;
};

/* Before the keeper joins the new namespace. */
struct outer outer_look(void);
/* Once it has: as strip_outer_logins, but a large table may be left unread. */
int outer_strip(const struct outer *outer, struct mounts *mounts, struct strings *points);
