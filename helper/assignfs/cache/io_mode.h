// SPDX-License-Identifier: BSD-3-Clause
/* Choosing how the kernel reads and writes an open file. */
#pragma once

#include "assignfs/state/handle.h"

/* Choose for a new handle on a regular file, say so in info, and add the handle to the table. */
int io_mode_add(struct handle *handle, const struct stat *status, struct fuse_file_info *info);
/* Take any handle out of the table, and give back what its mode took. */
void io_mode_remove(struct handle *handle);
