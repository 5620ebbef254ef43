// SPDX-License-Identifier: BSD-3-Clause
/*
 * A request process is a child of the keeper that deals with one connection. Only request processes
 * read what users send, hold their descriptors or walk their paths, so no request can hold the
 * keeper up. A request process works on its copy of the plan, and then asks the keeper to make the
 * one change.
 */
#pragma once

#include "keeper/state/keeper.h"

/* Deal with a client. keeper_socket leads to the keeper. */
void user_request_run(struct keeper *keeper, int client, int keeper_socket);
/* Answer a request that was received: all that a user's bytes can reach. */
void user_request_answer(struct keeper *keeper, struct wire *request, int client,
			 int keeper_socket);
