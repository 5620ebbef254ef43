// SPDX-License-Identifier: BSD-3-Clause
/*
 * The keeper holds a spare of each of its login's volumes: a detached mount without limits. From
 * that a reload can give other rights on a volume without mounting it anew.
 */
#pragma once

#include "mount/root.h"
#include "plan/assignment.h"
#include "volume/volume.h"

struct spare {
	char *name, *key, *options; /* of the line that it was mounted for */
	bool is_remote;
	int mount;
};

struct spares {
	struct spare *items;
	size_t count;
};

/* Fill in all but its mount. */
int spare_describe(const struct volume *volume, struct spare *spare);
void spare_codec(struct wire *wire, void *object);
void spare_clear(struct spare *spare);

/* On success this takes what spare holds. */
int spares_add(struct spares *spares, struct spare *spare);
/* The index of the one that can serve for wanted, or -ENOENT. */
int spares_find(const struct spares *spares, const struct spare *wanted);
/* A detached copy of one. */
int spares_copy(struct spares *spares, size_t index, const struct root *root);
/* Let go of those with this key, or with key NULL of any, that none of the assignments lies in. */
void spares_prune(struct spares *spares, const char *key, struct assignment *const *items,
		  size_t count);
/* At logout. Those of file servers stay until the process ends, which nobody waits for. */
void spares_release(struct spares *spares);
