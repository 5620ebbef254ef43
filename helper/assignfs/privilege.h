// SPDX-License-Identifier: BSD-3-Clause
/* All that assignfs does with more than the user's rights. Each lasts one call, in one thread. */
#pragma once

#include "assignfs/volume.h"

/* Become the user, keeping in reserve only what the functions below need. */
int privilege_drop(const struct identity *user);

/* stored_read and stored_write, whatever the mode of the file. */
const struct assign_matrix *privilege_read_matrix(int fd, struct assign_matrix *matrix);
int privilege_write_matrix(int fd, const struct assign_matrix *matrix, int flags);

/* Register a backing file for kernel passthrough and return its id, or 0 if that cannot be had. */
int privilege_open_backing(fuse_req_t request, int fd);
void privilege_close_backing(fuse_req_t request, int id);
