// SPDX-License-Identifier: BSD-3-Clause
/* The rights that an assignment gives on something inside it. */
#pragma once

#include "plan/locate.h"

/* Set location->given, going by where the object really is and not by how it was named. */
int derive_rights(struct plan *plan, const struct assignment *base, struct location *location);
/* Fill in a location for a directory that a dry run did not create. Its base must be set. */
void derive_imagined(const struct plan *plan, const char *path, struct location *location);
