// SPDX-License-Identifier: BSD-3-Clause
#include "mount/staging.h"

#include <stdio.h>

#include "base/fd.h"
#include "mount/calls.h"

/* No assignment's entry starts with a dot. */
#define STAGING ".shelf"

int staging_put(const struct root *root, int mount)
{
	int id = fd_mount_id(mount);
	char name[16];

	if (id < 0)
		return id;
	if (mkdirat(root->top, STAGING, 0700) < 0 && errno != EEXIST)
		return -errno;
	AUTO_CLOSE int staging = fd_open(root->top, STAGING, O_PATH | O_DIRECTORY, 0);
	if (staging < 0)
		return staging;
	snprintf(name, sizeof(name), "%d", id);
	if (mkdirat(staging, name, 0700) < 0)
		return -errno;
	int r = mount_attach(mount, staging, name);
	return r < 0 ? r : mount_copy(mount, MOUNT_SAFE);
}

void staging_clear(const struct root *root)
{
	AUTO_CLOSE int staging = fd_open(root->top, STAGING, O_PATH | O_DIRECTORY, 0);

	if (staging < 0)
		return;
	AUTO_CLOSEDIR DIR *list = fd_list(staging);
	for (const char *name; list && (name = fd_list_next(list));) {
		mount_detach(staging, name);
		unlinkat(staging, name, AT_REMOVEDIR);
	}
	unlinkat(root->top, STAGING, AT_REMOVEDIR);
}
