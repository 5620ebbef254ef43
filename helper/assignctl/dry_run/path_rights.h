// SPDX-License-Identifier: BSD-3-Clause
/* The path that "who" asks about, and what one assignment gives on it. */
#pragma once

#include "explain/permissions.h"

struct target {
	const char *written;
	char *path; /* canonical, as far as it exists */
	bool exists;
	/* That path, and any others by which the host's bind mounts lead to the same object. */
	struct way {
		char *path;
		/* The directories on it that exist, and then the object itself. */
		struct stop {
			const char *rest; /* of path, from there */
			struct statx status;
		} * stops;
		size_t count;
	} * ways;
	size_t count;
};

struct access_to_target {
	const char *rest; /* its path within the assignment */
	unsigned rights;
	bool directory;
	struct fault remark; /* or empty */
};

int target_find(const char *path, struct target *target);
/* Returns whether the plan's user reaches it through the assignment. */
bool target_is_reached(const struct target *target, struct plan *plan, const struct assignment *a,
		       struct access_to_target *access);
void target_clear(struct target *target);
