// SPDX-License-Identifier: BSD-3-Clause
/* What a new login's namespace has inherited from the logins that it was opened in. */
#pragma once

#include <stdint.h>

#include "base/array.h"
#include "trust/mounts.h"

/* The mounts of the namespace that the caller came from. */
struct outer {
	int count; /* negative if they are not known */
	uint64_t digest;
};

/* Before the caller copies that namespace. */
struct outer outer_look(void);
/* After it has, and before the keeper joins the copy: forget them if they have changed. */
void outer_confirm(struct outer *outer);
/* Once it has joined: as unmount_outer_logins, but a large table may be left unread. */
int outer_unmount(const struct outer *outer, struct mounts *mounts, struct strings *points);
