// SPDX-License-Identifier: BSD-3-Clause
#include "mount/abort.h"

#include <stdio.h>

#include "base/array.h"
#include "base/fd.h"
#include "mount/calls.h"

static int open_abort_file(int control, unsigned number, ino_t *identity)
{
	char path[32];
	struct stat status;

	snprintf(path, sizeof(path), "%u/abort", number);
	AUTO_CLOSE int fd = fd_open(control, path, O_WRONLY, 0);
	if (fd < 0)
		return fd;
	if (fstat(fd, &status) < 0)
		return -errno;
	*identity = status.st_ino;
	return fd_take(&fd);
}

static int open_connection(int control, const struct connection *connection)
{
	ino_t identity = 0;
	AUTO_CLOSE int fd = open_abort_file(control, connection->number, &identity);

	return fd >= 0 && identity == connection->identity ? fd_take(&fd) : -ENOENT;
}

void connections_add(struct connections *connections, int mount)
{
	struct statx status;
	ino_t identity = 0;

	if (connections->control < 0)
		connections->control =
			mount_new("fusectl", (const char *const[]){ NULL }, MOUNT_SAFE);
	if (connections->control < 0)
		return;
	if (fd_peek(mount, &status) < 0)
		return;
	AUTO_CLOSE int fd = open_abort_file(connections->control, status.stx_dev_minor, &identity);
	if (fd >= 0 && ARRAY_PUSH(connections->items, connections->count))
		connections->items[connections->count - 1] =
			(struct connection){ status.stx_dev_minor, identity };
}

void connections_prune(struct connections *connections)
{
	size_t kept = 0;

	for (size_t i = 0; i < connections->count; i++) {
		AUTO_CLOSE int fd = open_connection(connections->control, &connections->items[i]);

		if (fd >= 0)
			connections->items[kept++] = connections->items[i];
	}
	connections->count = kept;
}

void connections_abort(struct connections *connections)
{
	for (size_t i = 0; i < connections->count; i++) {
		AUTO_CLOSE int fd = open_connection(connections->control, &connections->items[i]);

		if (fd >= 0)
			fd_write_all(fd, "1", 1);
	}
	connections->count = 0;
}
