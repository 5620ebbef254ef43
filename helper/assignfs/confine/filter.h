// SPDX-License-Identifier: BSD-3-Clause
/* The system calls that a server may make. Any other fails with ENOSYS. */
#pragma once

/*
 * Set no_new_privs and load the filter, for this thread and those that it starts. *listener is then
 * a descriptor that hears of each refused call and must answer it, or -1 if none can be had.
 */
int filter_load(int *listener);
