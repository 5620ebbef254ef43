// SPDX-License-Identifier: BSD-3-Clause
/*
 * The log option. Each of these writes its line before it returns, so call it before the answer.
 * An object is the entry name of the directory id or, with name NULL, id itself. result is a
 * negative errno for a failure; those that only say what is there, such as ENOENT, are not logged.
 */
#pragma once

#include "assignfs/state/handle.h"

void audit(fuse_req_t request, const char *operation, fuse_ino_t id, const char *name, int result);
/* The same, but only if it was refused. */
void audit_refusal(fuse_req_t request, const char *operation, fuse_ino_t id, const char *name,
		   int result);
void audit_open(fuse_req_t request, fuse_ino_t id, const char *name, int flags, int result);
void audit_move(fuse_req_t request, const char *operation, fuse_ino_t id, const char *name,
		fuse_ino_t to_id, const char *to_name, int result);
/* At each close(2), and with last at the handle's end. */
void audit_close(struct handle *handle, bool last, int result);
/* Stores into a mapping could not be written. Logged once for a handle, even without the option. */
void audit_loss(struct handle *handle, int error);
/* What a handle's field "audited" starts as. */
uint64_t audit_stamp(const struct stat *status);
/* A mount's audit_timer: say how many refusals were only counted. channel may be NULL. */
void audit_report_unlogged(struct channel *channel);
