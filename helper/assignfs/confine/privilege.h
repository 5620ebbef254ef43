// SPDX-License-Identifier: BSD-3-Clause
/* What a server cannot do itself, and asks of the monitor. Each waits for its answer. */
#pragma once

#include "assignfs/monitor/protocol.h"
#include "assignfs/state/filesystem.h"

/* Takes the socket on which the monitor is given connections. listener is the filter's, or -1. */
int privilege_init(int connections, int listener);

/* Write pairs to the log, after the user and the login. level is syslog's. */
void privilege_log(int level, const char *pairs);
/* CALLER_IS_KILLED or 0, for the thread that has made a request. */
int privilege_caller_state(pid_t thread);

/* stored_get and stored_write, whatever the mode of the file. */
int privilege_get_matrix(const struct filesystem *fs, int fd, struct assign_matrix *matrix);
int privilege_write_matrix(const struct filesystem *fs, int fd, const struct assign_matrix *matrix,
			   int flags);

/* Open a file again whatever its mode, for all that fd and other (or -1) can do; and O_APPEND. */
int privilege_reopen(int fd, int other, int append);
/* The text of /proc/self/fdinfo for a file, as a new string; or NULL. */
char *privilege_list_locks(int fd);
/* Open a directory for listing under grace=, whatever its mode. */
int privilege_open_drop_box(const struct filesystem *fs, int fd);

/* Clear the set-id bits of a file that is open for writing, whoever owns it. */
int privilege_clear_set_id(int fd);
/* chmod a directory under mode=, and keep its set-gid bit even if the user is not in its group. */
int privilege_set_directory_mode(const struct filesystem *fs, int fd, mode_t mode);
/* making_do, with the group of a caller. */
int privilege_create(const struct fuse_ctx *caller, mode_t mask, int directory, const char *name,
		     const struct making *making);

/* Register a backing file for kernel passthrough and return its id, or 0 if that cannot be had. */
int privilege_open_backing(const struct filesystem *fs, int fd);
/* This one does not wait. */
void privilege_close_backing(const struct filesystem *fs, int id);
