// SPDX-License-Identifier: BSD-3-Clause
/*
 * The keeper holds a detached mount, without limits, of each of its login's volumes. From
 * that a reload can give other rights on a volume without mounting it anew.
 */
#pragma once

#include "mount/root.h"
#include "plan/assignment.h"
#include "volume/volume.h"

struct volume_mount {
	char *name, *key, *options; /* of the line that it was mounted for */
	bool is_remote;
	int mount;
};

struct volume_mounts {
	struct volume_mount *items;
	size_t count;
};

/* Fill in all but its mount. */
int volume_mount_describe(const struct volume *volume, struct volume_mount *volume_mount);
void volume_mount_codec(struct wire *wire, void *object);
void volume_mount_clear(struct volume_mount *volume_mount);

/* On success this takes what volume_mount holds. */
int volume_mounts_add(struct volume_mounts *volume_mounts, struct volume_mount *volume_mount);
/* The index of the one that can serve for wanted, or -ENOENT. */
int volume_mounts_find(const struct volume_mounts *volume_mounts,
		       const struct volume_mount *wanted);
/* A detached copy of one. */
int volume_mounts_copy(struct volume_mounts *volume_mounts, size_t index, const struct root *root);
/* Let go of those with this key, or with key NULL of any, that none of the assignments lies in. */
void volume_mounts_prune(struct volume_mounts *volume_mounts, const char *key,
			 struct assignment *const *items, size_t count);
/* At logout. Those of file servers stay until the process ends, which nobody waits for. */
void volume_mounts_release(struct volume_mounts *volume_mounts);
