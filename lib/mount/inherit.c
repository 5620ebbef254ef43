// SPDX-License-Identifier: BSD-3-Clause
#include "mount/inherit.h"

#include <string.h>
#include <sys/mount.h>
#include <sys/statvfs.h>

#include "base/array.h"
#include "base/fd.h"
#include "base/path.h"

/* Each costs a FUSE mount, and users can make mounts of their own. */
#define MOST_SUBMOUNTS 64
/* ST_NOSYMFOLLOW, which older C libraries lack. */
#define FLAG_NOSYMFOLLOW 0x2000

unsigned inheritance_of_status(const struct statfs *status)
{
	return (status->f_flags & ST_NOEXEC ? MOUNT_ATTR_NOEXEC : 0U) |
	       (status->f_flags & FLAG_NOSYMFOLLOW ? MOUNT_ATTR_NOSYMFOLLOW : 0U);
}

static unsigned limits_of(const struct mount_entry *mount)
{
	return (mount_has_option(mount->options, "noexec") ? MOUNT_ATTR_NOEXEC : 0U) |
	       (mount_has_option(mount->options, "nosymfollow") ? MOUNT_ATTR_NOSYMFOLLOW : 0U);
}

/* The topmost of the mounts that are stacked on this one's point. */
static const struct mount_entry *top_of(const struct mounts *mounts,
					const struct mount_entry *mount)
{
	for (size_t i = 0; i < mounts->count; i++) {
		const struct mount_entry *other = &mounts->entries[i];

		if (other != mount && other->parent == mount->id &&
		    strcmp(other->point, mount->point) == 0)
			return top_of(mounts, other);
	}
	return mount;
}

static int add(struct inheritance *inheritance, const char *path, unsigned limits)
{
	if (inheritance->count == MOST_SUBMOUNTS)
		return 0;
	AUTO_FREE char *copy = strdup(path);
	if (!copy || !ARRAY_PUSH(inheritance->submounts, inheritance->count))
		return -ENOMEM;
	inheritance->submounts[inheritance->count - 1] = (struct submount){ TAKE(copy), limits };
	return 0;
}

static int search(const struct mounts *mounts, int parent, unsigned above, const char *source,
		  struct inheritance *inheritance)
{
	for (size_t i = 0; i < mounts->count; i++) {
		const struct mount_entry *mount = &mounts->entries[i];
		const char *path =
			mount->parent == parent ? path_below(mount->point, source) : NULL;

		if (!path || !*path)
			continue;
		mount = top_of(mounts, mount);
		/* assignfs serves no procfs. */
		if (mount_is_proc(mount))
			continue;
		unsigned limits = above | limits_of(mount);
		int r = limits == above ? 0 : add(inheritance, path, limits);
		if (r < 0)
			return r;
		r = search(mounts, mount->id, limits, source, inheritance);
		if (r < 0)
			return r;
	}
	return 0;
}

/* In a chroot, the mount that holds its top is not in the table. */
static int limits_of_parent_mount(struct mounts *mounts, int source, unsigned *limits)
{
	const struct mount_entry *mount;
	struct statfs status;
	int r = mounts_find_under(mounts, source, &mount);

	if (r == 0)
		*limits = limits_of(mount);
	if (r != -ENXIO)
		return r;
	if (fstatfs(source, &status) < 0)
		return -errno;
	*limits = inheritance_of_status(&status);
	return 0;
}

int inheritance_find(struct mounts *mounts, int source, unsigned attributes,
		     struct inheritance *inheritance)
{
	unsigned limits = 0;
	char path[PATH_MAX];
	int r = limits_of_parent_mount(mounts, source, &limits);

	if (r < 0)
		return r;
	r = fd_path(source, path);
	if (r < 0)
		return r;
	int parent_mount = fd_mount_id(source);
	if (parent_mount < 0)
		return parent_mount;
	inheritance->top = attributes | limits;
	return search(mounts, parent_mount, inheritance->top, path, inheritance);
}

void inheritance_clear(struct inheritance *inheritance)
{
	for (size_t i = 0; i < inheritance->count; i++)
		free(inheritance->submounts[i].path);
	free(inheritance->submounts);
}
