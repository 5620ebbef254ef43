// SPDX-License-Identifier: BSD-3-Clause
#include "mount/strip.h"

#include <fcntl.h>
#include <linux/openat2.h>
#include <string.h>

#include "base/ascii.h"
#include "base/fd.h"
#include "mount/calls.h"

/* Only root can mount a tmpfs here, so users cannot forge these. */
static const char *login_of(const struct mount_entry *mount, const char *kind)
{
	return strcmp(mount->type, "tmpfs") == 0 ? string_after(mount->source, kind) : NULL;
}

const char *strip_current_login(const struct mounts *mounts)
{
	for (size_t i = mounts->count; i--;)
		if (login_of(&mounts->entries[i], SOURCE_OF_ROOT))
			return login_of(&mounts->entries[i], SOURCE_OF_ROOT);
	return NULL;
}

static bool rests_on(const struct mounts *mounts, int id, const struct mount_entry *bottom)
{
	const struct mount_entry *mount = mounts_get(mounts, id);

	while (mount && mount != bottom && mount->parent != mount->id &&
	       strcmp(mount->point, bottom->point) == 0)
		mount = mounts_get(mounts, mount->parent);
	return mount == bottom;
}

/* The user may own directories on the way, so what the path leads to is checked each time. */
static void detach_down_to(const struct mounts *mounts, const struct mount_entry *bottom,
			   bool inclusive)
{
	for (;;) {
		AUTO_CLOSE int top = fd_open(AT_FDCWD, bottom->point, O_PATH, RESOLVE_NO_SYMLINKS);
		int id = top < 0 ? top : fd_mount_id(top);

		if (id < 0 || !rests_on(mounts, id, bottom) || (id == bottom->id && !inclusive) ||
		    mount_detach(top, "") < 0)
			return;
	}
}

/* Returns how many there were. id NULL stands for any login. */
static size_t strip(const struct mounts *mounts, const char *kind, const char *id, bool inclusive)
{
	size_t count = 0;

	for (size_t i = mounts->count; i--;) {
		const char *login = login_of(&mounts->entries[i], kind);

		if (login && (!id || strcmp(login, id) == 0)) {
			detach_down_to(mounts, &mounts->entries[i], inclusive);
			count++;
		}
	}
	return count;
}

int strip_outer_logins(struct mounts *mounts)
{
	for (int round = 0; round < 2; round++) {
		int r = mounts_load(mounts);

		if (r < 0)
			return r;
		size_t count = strip(mounts, SOURCE_OF_ROOT, NULL, true);
		if (count + strip(mounts, SOURCE_OF_COVER, NULL, true) == 0)
			return 0;
	}
	return -EBUSY;
}

int strip_login(struct mounts *mounts, const char *id)
{
	int r = mounts_load(mounts);

	if (r == 0) {
		strip(mounts, SOURCE_OF_ROOT, id, true);
		strip(mounts, SOURCE_OF_COVER, id, false);
	}
	return r;
}
