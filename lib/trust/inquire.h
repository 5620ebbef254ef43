// SPDX-License-Identifier: BSD-3-Clause
/*
 * What Linux 6.8 can tell about mounts without the table, which takes a microsecond for each mount
 * to read. On an older kernel these fail, and the caller reads the table.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/*
 * How many mounts the table would have, or a negative errno. digest, unless it is NULL, gets a
 * number that stands for just those mounts until the next boot.
 */
int inquire_count(uint64_t *digest);
/* Whether fd is known to be on one of the usual local file systems. Nothing is asked of that. */
bool inquire_is_local(int fd);
/*
 * Whether fd is known to be local, with nothing mounted beneath it. Only for a process with one
 * thread: its root directory changes for a moment, and its working directory is left at the root.
 */
bool inquire_is_bare(int fd);
