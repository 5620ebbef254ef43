// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/monitor/sources.h"

#include <linux/openat2.h>
#include <search.h>
#include <string.h>

#include "assignfs/loop/mutex.h"
#include "base/path.h"

/* Each source is the top of a mount of its own. The id of a mount is used again once it ends. */
struct source {
	uint64_t mount;
	uint64_t major, minor, inode;
	unsigned properties;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static void *sources;

static int compare_mounts(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(uint64_t));
}

static int identify(int fd, struct source *source)
{
	struct statx status;
	int r = fd_peek(fd, &status);

	if (r < 0)
		return r;
	*source = (struct source){ .mount = status.stx_mnt_id,
				   .major = status.stx_dev_major,
				   .minor = status.stx_dev_minor,
				   .inode = status.stx_ino };
	return 0;
}

static unsigned properties_of(const struct serve_mount *mount)
{
	unsigned properties = 0;

	if (mount->stored)
		properties |= SOURCE_HAS_MATRICES;
	if (mount->granted)
		properties |= SOURCE_IS_GRANTED;
	if (mount->options.grace)
		properties |= SOURCE_HAS_GRACE;
	if (mount->options.mode.is_set)
		properties |= SOURCE_HAS_MODE;
	return properties;
}

int sources_add(const struct serve_mount *mount)
{
	AUTO_FREE struct source *source = malloc(sizeof(*source));

	if (!source)
		return -ENOMEM;
	int r = identify(mount->source, source);
	/* On a user's own FUSE mount, root may not look and has no privilege to lend. */
	if (r < 0)
		return r == -EACCES ? 0 : r;
	source->properties = properties_of(mount);

	LOCKED(&lock);
	struct source **kept = tsearch(source, &sources, compare_mounts);
	if (!kept)
		return -ENOMEM;
	if (*kept == source)
		source = NULL;
	else
		**kept = *source;
	return 0;
}

static bool is_known(const struct source *shown, unsigned properties)
{
	LOCKED(&lock);
	struct source **found = tfind(shown, &sources, compare_mounts);

	if (!found || ((*found)->properties & properties) != properties)
		return false;
	return (*found)->major == shown->major && (*found)->minor == shown->minor &&
	       (*found)->inode == shown->inode;
}

static bool leads_to_mount(int source, const char *path, int mount)
{
	AUTO_CLOSE int found =
		fd_open(source, path, O_PATH | O_NOFOLLOW, RESOLVE_BENEATH | RESOLVE_NO_SYMLINKS);

	return found >= 0 && fd_mount_id(found) == mount;
}

/* The path is only a hint of where to look. A deleted file's mount is that of its directory. */
static bool is_on_submount(int source, int fd)
{
	char path[PATH_MAX], top[PATH_MAX];
	int mount = fd_mount_id(fd);

	if (mount < 0 || fd_path(fd, path) < 0 || fd_path(source, top) < 0)
		return false;
	const char *inside = path_below(path, top);
	if (!inside)
		return false;
	if (leads_to_mount(source, inside, mount))
		return true;
	char *slash = strrchr(path, '/');
	*slash = '\0';
	return slash > inside && leads_to_mount(source, inside, mount);
}

bool sources_contain(int source, unsigned properties, int fd)
{
	struct source shown;

	if (identify(source, &shown) < 0 || !is_known(&shown, properties))
		return false;
	return fd_mount_id(fd) == (int)shown.mount || is_on_submount(source, fd);
}
