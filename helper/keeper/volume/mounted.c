// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/volume/mounted.h"

#include <string.h>

#include "base/ascii.h"
#include "mount/calls.h"
#include "mount/entry.h"
#include "mount/staging.h"
#include "profile/mount_options.h"

int volume_mount_describe(const struct volume *volume, struct volume_mount *volume_mount)
{
	volume_mount->name = strdup(volume->name);
	volume_mount->key = volume_key(volume);
	volume_mount->options = mount_options_join(&volume->options);
	volume_mount->is_remote = volume_kind(volume)->is_remote;
	return volume_mount->name && volume_mount->key && volume_mount->options ? 0 : -ENOMEM;
}

void volume_mount_codec(struct wire *wire, void *object)
{
	struct volume_mount *volume_mount = object;

	wire_string(wire, &volume_mount->name);
	wire_string(wire, &volume_mount->key);
	wire_string(wire, &volume_mount->options);
	wire_bool(wire, &volume_mount->is_remote);
	wire_fd(wire, &volume_mount->mount);
}

void volume_mount_clear(struct volume_mount *volume_mount)
{
	free(volume_mount->name);
	free(volume_mount->key);
	free(volume_mount->options);
	if (volume_mount->is_remote)
		entry_drop_reference(&volume_mount->mount);
	fd_close(&volume_mount->mount);
	*volume_mount = (struct volume_mount){ .mount = -1 };
}

int volume_mounts_add(struct volume_mounts *volume_mounts, struct volume_mount *volume_mount)
{
	if (!ARRAY_PUSH(volume_mounts->items, volume_mounts->count))
		return -ENOMEM;
	volume_mounts->items[volume_mounts->count - 1] = *volume_mount;
	*volume_mount = (struct volume_mount){ .mount = -1 };
	return 0;
}

/* Options can say whose credentials are used, so another line's serves only if they are the same.
 */
int volume_mounts_find(const struct volume_mounts *volume_mounts, const struct volume_mount *wanted)
{
	int found = -ENOENT;

	for (size_t i = volume_mounts->count; i--;) {
		const struct volume_mount *volume_mount = &volume_mounts->items[i];

		if (strcmp(volume_mount->key, wanted->key) != 0)
			continue;
		if (ascii_compare(volume_mount->name, wanted->name) == 0)
			return (int)i;
		if (strcmp(volume_mount->options, wanted->options) == 0)
			found = (int)i;
	}
	return found;
}

int volume_mounts_copy(struct volume_mounts *volume_mounts, size_t index, const struct root *root)
{
	if (index >= volume_mounts->count)
		return -EINVAL;
	struct volume_mount *volume_mount = &volume_mounts->items[index];
	int successor = staging_put(root, volume_mount->mount);
	int copy = successor < 0 ? successor : mount_copy(volume_mount->mount, MOUNT_SAFE);

	staging_clear(root);
	/* A mount can be attached only once. */
	if (successor >= 0)
		fd_replace(&volume_mount->mount, successor);
	return copy;
}

static bool is_used(const struct volume_mount *volume_mount, struct assignment *const *items,
		    size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (items[i]->volume && strcmp(items[i]->volume, volume_mount->key) == 0)
			return true;
	return false;
}

void volume_mounts_prune(struct volume_mounts *volume_mounts, const char *key,
			 struct assignment *const *items, size_t count)
{
	size_t kept = 0;

	for (size_t i = 0; i < volume_mounts->count; i++) {
		struct volume_mount *volume_mount = &volume_mounts->items[i];

		if ((key && strcmp(key, volume_mount->key) != 0) ||
		    is_used(volume_mount, items, count))
			volume_mounts->items[kept++] = *volume_mount;
		else
			volume_mount_clear(volume_mount);
	}
	volume_mounts->count = kept;
}

void volume_mounts_release(struct volume_mounts *volume_mounts)
{
	for (size_t i = 0; i < volume_mounts->count; i++)
		if (!volume_mounts->items[i].is_remote)
			fd_close(&volume_mounts->items[i].mount);
}
