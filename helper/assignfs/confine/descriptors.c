// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/confine/descriptors.h"

#include <stdio.h>

#include "base/path.h"
#include "mount/calls.h"
#include "trust/creds.h"

/* No path leads out of a detached mount, not even by "..". */
int descriptors_confine(const struct identity *user)
{
	AUTO_CLOSE int own = fd_open(AT_FDCWD, "/proc/self/fd", O_PATH | O_DIRECTORY, 0);

	if (own < 0)
		return own;
	AUTO_CLOSE int descriptors = mount_copy_alone(own, MOUNT_SAFE | MOUNT_ATTR_RDONLY);
	if (descriptors < 0)
		return descriptors;
	AUTO_CLOSE int empty = mount_new_tmpfs("assignfs-root", "", 0, "0555", MOUNT_ATTR_RDONLY);
	if (empty < 0)
		return empty;

	if (fchdir(empty) < 0)
		return -errno;
	if (chroot(".") < 0)
		return -errno;
	if (fchdir(descriptors) < 0)
		return -errno;
	return creds_drop(user);
}

struct fd_name descriptors_name(int fd)
{
	struct fd_name name;

	snprintf(name.text, sizeof(name.text), "%d", fd);
	return name;
}

int descriptors_path(int fd, char path[PATH_MAX])
{
	return fd_read_link(descriptors_name(fd).text, path);
}

char *descriptors_path_below(int fd, int directory, char path[PATH_MAX])
{
	char top[PATH_MAX];

	if (descriptors_path(fd, path) < 0 || descriptors_path(directory, top) < 0)
		return NULL;
	const char *inside = path_below(path, top);
	return inside ? path + (inside - path) : NULL;
}
