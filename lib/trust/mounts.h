// SPDX-License-Identifier: BSD-3-Clause
/* The mount table of this process's namespace. */
#pragma once

#include <sys/types.h>

#include "base/buffer.h"

#define AUTOFS "autofs"

struct mount_entry {
	int id, parent;
	bool shared, slave;
	size_t size; /* with all beneath it, once mounts_measure has been called */
	const char *device, *root, *point, *options, *type, *source, *super_options;
};

struct mounts {
	char *text;
	struct mount_entry *entries;
	size_t count;
	bool measured;
	/* Unless 0, the table has so many mounts and is not read yet: try trust/inquire.h first. */
	size_t unread;
};

/* Read the table, or read it again. */
int mounts_load(struct mounts *mounts);
/* A mount in the table as it was read, or NULL. */
const struct mount_entry *mounts_get(const struct mounts *mounts, int id);
const struct mount_entry *mounts_parent(const struct mounts *mounts,
					const struct mount_entry *mount);
/* Find a mount, reading the table only if it is not yet known. */
int mounts_find(struct mounts *mounts, int id, const struct mount_entry **entry);
/* The same for the mount that fd is on. */
int mounts_find_under(struct mounts *mounts, int fd, const struct mount_entry **entry);
/* By paths alone: some mount below path, of a type unless that is NULL; and the one that holds it.
 */
const struct mount_entry *mounts_find_beneath(const struct mounts *mounts, const char *path,
					      const char *type);
const struct mount_entry *mounts_find_above(const struct mounts *mounts, const char *path);
/* An automounter's mount that fd is on, or that is beneath it; or NULL. */
const struct mount_entry *mounts_find_automounts(struct mounts *mounts, int fd);
/* Set every entry's size. Mounts at or beneath the path apart do not count for those above. */
int mounts_measure(struct mounts *mounts, const char *apart);
/* The table of another process, as it sees it. */
int mounts_load_of(struct mounts *mounts, pid_t pid);
void mounts_clear(struct mounts *mounts);

bool mount_has_option(const char *options, const char *option);
bool mount_is_fuse(const struct mount_entry *entry);
bool mount_is_proc(const struct mount_entry *entry);
bool mount_is_nfs(const struct mount_entry *entry);
/* Whether the kernel itself talks to a file server for it. */
bool mount_is_remote(const struct mount_entry *entry);
