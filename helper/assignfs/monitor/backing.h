// SPDX-License-Identifier: BSD-3-Clause
/* Registering a server's files for kernel passthrough, which takes CAP_SYS_ADMIN. */
#pragma once

#include <sys/types.h>

/* Returns the id that the FUSE device has for the file. */
int backing_open(int device, int fd, uid_t user);
int backing_close(int device, unsigned id);
