// SPDX-License-Identifier: BSD-3-Clause
/*
 * assignfs is two processes. A server answers the user's requests, and is confined. The monitor
 * stays root: it starts the server, hands it the keeper's mounts, and does the few things for it
 * that take privilege. If either ends, so does the other.
 */
#pragma once

#include "mount/serve.h"

/* A server answers each SERVE_MOUNT with SERVE_READY, and with this errno if it has no room. */
#define SERVER_IS_FULL EMLINK

/* The descriptors that a server starts with, as root. */
struct server_sockets {
	int control;	 /* for the keeper's messages */
	int connections; /* see protocol.h */
	int exit_socket;
	int runtime; /* a detached copy of RUNTIME_DIRECTORY */
};

typedef void server_main(const struct serve_setup *setup, const struct server_sockets *sockets);

/* Obey the keeper, and return once the last server has ended. */
int monitor_run(const char *login, server_main *run);
