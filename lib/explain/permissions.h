// SPDX-License-Identifier: BSD-3-Clause
/* Where Unix permissions allow less than the rights of an assignment. */
#pragma once

#include "plan/plan.h"

struct reach {
	int fd; /* of the object, or -1 if a dry run would only create it */
	const char *path;
	const struct idmap *idmap;
	unsigned rights;
};

/*
 * Returns whether they do, and then says what the user can really do. With no user, it is what
 * anybody but root could.
 */
bool permissions_defeat(struct plan *plan, const struct reach *reach, struct fault *remark);
/* The same for an assignment's own object. */
bool permissions_defeat_assignment(struct plan *plan, const struct assignment *a,
				   struct fault *remark);
