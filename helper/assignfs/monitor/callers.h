// SPDX-License-Identifier: BSD-3-Clause
/* What /proc says of a thread that has made a FUSE request. A server cannot look there itself. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

/* CALLER_IS_KILLED or 0. */
int caller_state(unsigned thread);
/* Whether the thread works on files with these ids. */
bool caller_has_ids(unsigned thread, uid_t uid, gid_t gid);
