// SPDX-License-Identifier: BSD-3-Clause
/*
 * A request can hang on a source, so each of a server's threads asks over a connection of its own,
 * and the monitor has a thread for each.
 */
#pragma once

#include "facts/identity.h"

/* Start a thread that takes what a server sends on socket, and closes that in the end. */
int connections_listen(int socket, const struct identity *user);
