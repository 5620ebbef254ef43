// SPDX-License-Identifier: BSD-3-Clause
/* The rights that an assignment gives on something inside it. */
#pragma once

#include "plan/location.h"
#include "plan/plan.h"

/*
 * Set the path and rights of a location that was found beneath top, which is base's object. They go
 * by where it really is, and not by how it was named.
 */
int derive_rights(struct plan *plan, const struct assignment *base, int top,
		  struct location *location);
/* Fill in a location for a directory that a dry run did not create. Its base must be set. */
void derive_imagined(const struct plan *plan, const char *path, struct location *location);
