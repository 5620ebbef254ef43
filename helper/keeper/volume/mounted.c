// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/volume/mounted.h"

#include <string.h>

#include "base/ascii.h"
#include "mount/calls.h"
#include "mount/entry.h"
#include "mount/shelf.h"
#include "profile/mount_options.h"

int spare_describe(const struct volume *volume, struct spare *spare)
{
	enum volume_kind kind = volume_kind(volume);

	spare->name = strdup(volume->name);
	spare->key = volume_key(volume);
	spare->options = mount_options_join(&volume->options);
	spare->is_remote = kind != VOLUME_TMPFS && !volume_is_on_device(kind);
	return spare->name && spare->key && spare->options ? 0 : -ENOMEM;
}

void spare_codec(struct wire *wire, void *object)
{
	struct spare *spare = object;

	wire_string(wire, &spare->name);
	wire_string(wire, &spare->key);
	wire_string(wire, &spare->options);
	wire_bool(wire, &spare->is_remote);
	wire_fd(wire, &spare->mount);
}

void spare_clear(struct spare *spare)
{
	free(spare->name);
	free(spare->key);
	free(spare->options);
	if (spare->is_remote)
		entry_drop_pin(&spare->mount);
	fd_close(&spare->mount);
	*spare = (struct spare){ .mount = -1 };
}

int spares_add(struct spares *spares, struct spare *spare)
{
	if (!ARRAY_PUSH(spares->items, spares->count))
		return -ENOMEM;
	spares->items[spares->count - 1] = *spare;
	*spare = (struct spare){ .mount = -1 };
	return 0;
}

/* Options can say whose credentials are used, so another line's serves only if they are the same.
 */
int spares_find(const struct spares *spares, const struct spare *wanted)
{
	int found = -ENOENT;

	for (size_t i = spares->count; i--;) {
		const struct spare *spare = &spares->items[i];

		if (strcmp(spare->key, wanted->key) != 0)
			continue;
		if (ascii_compare(spare->name, wanted->name) == 0)
			return (int)i;
		if (strcmp(spare->options, wanted->options) == 0)
			found = (int)i;
	}
	return found;
}

int spares_copy(struct spares *spares, size_t index, const struct root *root)
{
	if (index >= spares->count)
		return -EINVAL;
	struct spare *spare = &spares->items[index];
	int successor = shelf_put(root, spare->mount);
	int copy = successor < 0 ? successor : mount_copy(spare->mount, MOUNT_SAFE);

	shelf_clear(root);
	/* A mount can be attached only once. */
	if (successor >= 0)
		fd_replace(&spare->mount, successor);
	return copy;
}

static bool is_used(const struct spare *spare, struct assignment *const *items, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (items[i]->volume && strcmp(items[i]->volume, spare->key) == 0)
			return true;
	return false;
}

void spares_prune(struct spares *spares, const char *key, struct assignment *const *items,
		  size_t count)
{
	size_t kept = 0;

	for (size_t i = 0; i < spares->count; i++) {
		struct spare *spare = &spares->items[i];

		if ((key && strcmp(key, spare->key) != 0) || is_used(spare, items, count))
			spares->items[kept++] = *spare;
		else
			spare_clear(spare);
	}
	spares->count = kept;
}

void spares_release(struct spares *spares)
{
	for (size_t i = 0; i < spares->count; i++)
		if (!spares->items[i].is_remote)
			fd_close(&spares->items[i].mount);
}
