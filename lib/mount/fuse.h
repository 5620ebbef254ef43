// SPDX-License-Identifier: BSD-3-Clause
/* Mounting assignments that assignfs serves. One server does all those of a login. */
#pragma once

#include "plan/plan.h"

struct server {
	int socket; /* -1 until it is needed */
	int outer_namespace;
	unsigned last_serial;
};

/* A detached mount of the assignment, with its server at work. */
int server_mount(struct server *server, struct plan *plan, struct assignment *assignment,
		 unsigned attributes, struct fault *fault);
/* Have new opens refused on one mount, or with serial 0 on all. Never waits. */
void server_revoke(struct server *server, unsigned serial);
