// SPDX-License-Identifier: BSD-3-Clause
/*
 * Matrices on a file server. It goes by the mode of a file and the caller's uid, and knows nothing
 * of capabilities. It may also take root for nobody, but it lets a client speak for any other uid.
 */
#pragma once

#include "rights/stored.h"

/* stored_get and stored_write; if the server refuses, again as root and as the file's owner. */
int squash_get_matrix(int fd, struct assign_matrix *matrix);
int squash_write_matrix(int fd, const struct assign_matrix *matrix, int flags);
