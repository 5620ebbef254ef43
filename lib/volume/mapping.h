// SPDX-License-Identifier: BSD-3-Clause
/*
 * The device-mapper mapping of an encrypted volume, and the lock under which a device is set up.
 *
 * A mapping is marked for deferred removal as soon as it is made, so the kernel closes it after its
 * last mount. A helper that is killed before that leaves its lock file, by which it is found.
 */
#pragma once

#include <sys/stat.h>

#define MAPPING_DIRECTORY "/dev/mapper"

struct mapping_lock {
	char name[80]; /* of the mapping, and of the lock's file */
	int directory, file;
};

#define MAPPING_LOCK_NONE \
	{ \
		.directory = -1, .file = -1 \
	}

/* Wait for the lock of a device or image. */
int mapping_lock(const struct stat *device, struct mapping_lock *lock);
void mapping_unlock(struct mapping_lock *lock);

/* -ENXIO if there is no such mapping. */
int mapping_find(const char *name, dev_t *device);
/* Remove it now if it is unused, and else at its last close. */
int mapping_release(const char *name);
/* Release those that killed helpers have left. */
void mappings_clean_up(void);
