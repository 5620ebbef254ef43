// SPDX-License-Identifier: BSD-3-Clause
#include "mount/hold.h"

#include <linux/openat2.h>
#include <string.h>

static const struct mount_entry *find_key(struct mounts *mounts, int place)
{
	const struct mount_entry *mount;

	if (mounts_find_under(mounts, place, &mount) < 0)
		return NULL;
	for (size_t steps = 0; mount && steps < mounts->count; steps++) {
		const struct mount_entry *parent = mounts_parent(mounts, mount);

		if (parent && strcmp(parent->type, AUTOFS) == 0)
			return mount;
		mount = parent;
	}
	return NULL;
}

int hold_automounted(struct guard *guard, int outer_top, int place)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	const struct mount_entry *key = find_key(&guard->mounts, place);

	if (!key)
		return -1;
	AUTO_FREE char *path = strdup(key->point + 1);
	struct job job = { .dir = outer_top, .path = path, .resolve = RESOLVE_NO_SYMLINKS };
	if (!path || guard_run(guard, AS_ROOT, step_open_unseen, job, &found) < 0)
		return -1;
	return fd_take(&found.fd);
}
