// SPDX-License-Identifier: BSD-3-Clause
/* The threads that answer one session's requests. */
#pragma once

struct fuse_session;

/* Serve, from this thread and others, until the kernel drops the session and all have finished. */
void pool_run(struct fuse_session *session);
