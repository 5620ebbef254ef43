// SPDX-License-Identifier: BSD-3-Clause
/* The mount table of this process's namespace. */
#pragma once

#include "base/buffer.h"

struct mount_entry {
	int id, parent;
	bool shared;
	const char *point, *options, *type, *source, *super_options;
};

struct mounts {
	char *text;
	struct mount_entry *entries;
	size_t count;
};

/* Read the table, or read it again. */
int mounts_load(struct mounts *mounts);
/* A mount in the table as it was read, or NULL. */
const struct mount_entry *mounts_get(const struct mounts *mounts, int id);
/* Find a mount, reading the table only if it is not yet known. */
int mounts_find(struct mounts *mounts, int id, const struct mount_entry **entry);
/* The same for the mount that fd is on. */
int mounts_find_under(struct mounts *mounts, int fd, const struct mount_entry **entry);
void mounts_clear(struct mounts *mounts);

bool mount_has_option(const char *options, const char *option);
bool mount_is_fuse(const struct mount_entry *entry);
