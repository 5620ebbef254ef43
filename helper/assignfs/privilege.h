// SPDX-License-Identifier: BSD-3-Clause
/* All that assignfs does with more than the user's rights. Each lasts one call, in one thread. */
#pragma once

#include <sys/socket.h>

#include "assignfs/filesystem.h"
#include "facts/identity.h"

/* Become the user, keeping in reserve only what the functions below need. */
int privilege_drop(const struct identity *user);

/* stored_get and stored_write, whatever the mode of the file. */
int privilege_get_matrix(int fd, struct assign_matrix *matrix);
int privilege_write_matrix(int fd, const struct assign_matrix *matrix, int flags);

/* Open a file that is open already, whatever its mode: for a descriptor that carries only locks. */
int privilege_reopen(int fd, int flags);
/* fchmod, whoever owns the file: to clear set-id bits as a write would. */
int privilege_chmod(int fd, mode_t mode);
/* Have this thread create files with a group that the kernel says the caller has. */
int privilege_take_group(gid_t gid);

/* Register a backing file for kernel passthrough and return its id, or 0 if that cannot be had. */
int privilege_open_backing(int device, int fd);
void privilege_close_backing(int device, int id);
/* chmod what the user owns, without losing a set-gid bit for a group that they are not in. */
int privilege_chmod_own(int fd, mode_t mode);
/* Send a message whose SCM_CREDENTIALS may name any group. */
int privilege_send_with_group(int socket, const struct msghdr *message);
