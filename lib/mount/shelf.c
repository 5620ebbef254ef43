// SPDX-License-Identifier: BSD-3-Clause
#include "mount/shelf.h"

#include <stdio.h>

#include "base/fd.h"
#include "mount/calls.h"

/* No assignment's entry starts with a dot. */
#define SHELF ".shelf"

int shelf_put(const struct root *root, int mount)
{
	int id = fd_mount_id(mount);
	char name[16];

	if (id < 0)
		return id;
	if (mkdirat(root->top, SHELF, 0700) < 0 && errno != EEXIST)
		return -errno;
	AUTO_CLOSE int shelf = fd_open(root->top, SHELF, O_PATH | O_DIRECTORY, 0);
	if (shelf < 0)
		return shelf;
	snprintf(name, sizeof(name), "%d", id);
	if (mkdirat(shelf, name, 0700) < 0)
		return -errno;
	int r = mount_attach(mount, shelf, name);
	return r < 0 ? r : mount_copy(mount, MOUNT_SAFE);
}

void shelf_clear(const struct root *root)
{
	AUTO_CLOSE int shelf = fd_open(root->top, SHELF, O_PATH | O_DIRECTORY, 0);

	if (shelf < 0)
		return;
	AUTO_CLOSEDIR DIR *list = fd_list(shelf);
	for (const char *name; list && (name = fd_list_next(list));) {
		mount_detach(shelf, name);
		unlinkat(shelf, name, AT_REMOVEDIR);
	}
	unlinkat(root->top, SHELF, AT_REMOVEDIR);
}
