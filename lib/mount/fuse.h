// SPDX-License-Identifier: BSD-3-Clause
/* Mounting assignments that assignfs serves. One server does all those of a login. */
#pragma once

#include "mount/abort.h"
#include "plan/plan.h"

struct server {
	const char *id;			/* of the login */
	int socket;			/* -1 until it is needed */
	int exit_socket;		/* readable once it has been killed */
	int outer_namespace, outer_top; /* where the login came from */
	unsigned last_serial;
	unsigned last_dead_serial; /* mounts up to this one had a server that was killed */
	struct connections connections;
};

#define SERVER_NONE \
	{ \
		.socket = -1, .exit_socket = -1, .outer_namespace = -1, .outer_top = -1, \
		.connections.control = -1 \
	}

/*
 * Mount the assignment on its entry in dir, with its server at work on source, a copy of its own.
 * read_only is a second copy, or -1.
 */
int server_mount(struct server *server, struct plan *plan, struct assignment *assignment,
		 int source, int read_only, unsigned attributes, int dir, struct fault *fault);
/* Have new opens refused on one assignment, or with serial 0 on all. Never waits. */
void server_revoke(struct server *server, unsigned serial);
/*
 * If the server has been killed, abort its mounts. A thread of it may be stuck in the kernel until
 * then, with the user's processes behind it and their locks held.
 */
void server_abort_if_dead(struct server *server);
/* After revoking all: give it a moment to end. */
void server_stop(struct server *server);
/* If it goes on after that, wait for its end, and abort its mounts then. Closes all else. */
void server_outlast(struct server *server);
