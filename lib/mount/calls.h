// SPDX-License-Identifier: BSD-3-Clause
/* The kernel's mount calls, on descriptors. Errors are negative errno values. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/mount.h>
#include <sys/types.h>

#include "trust/marks.h"

#define MOUNT_SAFE ((unsigned)(MOUNT_ATTR_NOSUID | MOUNT_ATTR_NODEV))

/* A new detached mount. options are pairs of key and value (NULL for a flag), then NULL. */
int mount_new(const char *type, const char *const *options, unsigned attributes);
int mount_new_tmpfs(const char *source, const char *id, uid_t owner, const char *mode,
		    unsigned attributes);
/* A new detached FUSE mount of the user's, served through device. */
int mount_new_assignfs(int device, uid_t uid, gid_t gid, bool directory, unsigned attributes);
/* A detached copy of fd's object and all mounts below it: private, each with attributes added. */
int mount_copy(int fd, unsigned attributes);
/* The same as a slave, which gets what is later mounted below the original, without attributes. */
int mount_copy_following(int fd, unsigned attributes);
/* mount_copy, idmapped by user_namespace unless that is -1. */
int mount_copy_mapped(int fd, unsigned attributes, int user_namespace);
/* mount_copy without the mounts on and below it. */
int mount_copy_alone(int fd, unsigned attributes);
/* Attach a detached mount on the entry name of dir, or on dir itself if name is "". */
int mount_attach(int mount, int dir, const char *name);
int mount_make_read_only(int mount);
/* Change the propagation of one mount; and of it with all below. */
int mount_propagate(int mount, uint64_t propagation);
int mount_propagate_below(int mount, uint64_t propagation);
/* Detach the topmost mount at fd's place, or at the entry name there, without waiting for users. */
int mount_detach(int fd, const char *name);
/* Detach this mount, and any that were put over it. */
void mount_detach_stack(int mount);
