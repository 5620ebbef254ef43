// SPDX-License-Identifier: BSD-3-Clause
/* Starting a helper from inside somebody else's program. */
#pragma once

#define SPAWN_SOCKET 3

/*
 * Run program, with one argument or NULL, as root, in a session of its own and as nobody's child.
 * It gets no environment, default signals, /dev/null as stdio, and a socket as SPAWN_SOCKET.
 * Returns the other end. The caller gets no SIGCHLD, and its signal state is as before.
 */
int spawn_detached(const char *program, const char *argument);
/* For such a helper: whether it was started that way. */
int spawn_has_socket(void);
