// SPDX-License-Identifier: BSD-3-Clause
/*
 * What Linux 6.8 can tell about mounts without the table, which takes a microsecond for each mount
 * to read. On an older kernel these fail, and the caller reads the table.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* The id of the mount that fd is on, which no other gets until the next boot. */
int inquire_unique_id(int fd, uint64_t *id);
/* How many mounts the table would have, or a negative errno. */
int inquire_count(void);
/* Whether fd is known to be on one of the usual local file systems. Nothing is asked of that. */
bool inquire_is_local(int fd);
/*
 * Whether fd is known to be local, with nothing mounted beneath it. Only for a process with one
 * thread: its root directory changes for a moment, and its working directory is left at the root.
 */
bool inquire_is_bare(int fd);
