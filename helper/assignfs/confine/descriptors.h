// SPDX-License-Identifier: BSD-3-Clause
/*
 * A server takes requests from the user, so it may be taken over. It must then reach nothing but
 * its sources.
 */
#pragma once

#include "base/fd.h"
#include "facts/identity.h"

/*
 * Become the user, with no capability and an empty root directory. The working directory is then a
 * detached copy of /proc/self/fd, and must stay that. Call it before any other thread exists.
 */
int descriptors_confine(const struct identity *user);

/* fd_name and fd_path, for such a process. */
struct fd_name descriptors_name(int fd);
int descriptors_path(int fd, char path[PATH_MAX]);
/* The path of fd inside directory, which points into path; or NULL. */
char *descriptors_path_below(int fd, int directory, char path[PATH_MAX]);
