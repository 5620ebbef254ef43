// SPDX-License-Identifier: BSD-3-Clause
/* The rights that an assignment gives on something inside it. */
#pragma once

#include "plan/plan.h"
#include "plan/resolved_path.h"

/*
 * Set the path and rights of a location that was found beneath top, which is base's object. They go
 * by where it really is, and not by how it was named.
 */
int derive_rights(struct plan *plan, const struct assignment *base, int top,
		  struct resolved_path *location);
/* Fill in a location for a directory that a dry run did not create. Its base must be set. */
void derive_uncreated(const struct plan *plan, const char *path, struct resolved_path *location);
