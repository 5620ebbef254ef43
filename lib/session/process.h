// SPDX-License-Identifier: BSD-3-Clause
/* Other processes, as /proc shows them. */
#pragma once

#include <dirent.h>
#include <stdbool.h>
#include <sys/types.h>

/* The next pid in a listing of /proc, which may be NULL; or 0. */
pid_t process_next(DIR *proc);
/* When a process began, in clock ticks since boot; -ESRCH once it has ended. */
int process_started(pid_t pid, unsigned long long *ticks);
/* Whether it is a keeper, a monitor, or a server that a monitor has started. */
bool process_is_helper(pid_t pid);
/* Open a mount namespace, given its inode, through any process that is in it. */
int process_open_namespace(unsigned long long inode);
/* A pidfd for some process of uid, not a keeper, that began no earlier than ticks; or -ESRCH. */
int process_open_younger(uid_t uid, unsigned long long ticks);
/* Call visit for one process of each mount namespace and root directory, until it fails. */
int process_each_mount_table(int (*visit)(void *context, pid_t pid), void *context);
/* Send a signal to each process that was started as program with this one argument. */
void process_signal(const char *program, const char *argument, int number);
/*
 * Whether a mount namespace was made with root's privilege. Their inode numbers are reused, so a
 * user could get an ended login's for a namespace in which they choose what /etc and /lib are.
 */
bool process_trusts_namespace(int namespace);
