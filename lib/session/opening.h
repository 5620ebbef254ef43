// SPDX-License-Identifier: BSD-3-Clause
/* The caller's side of the conversation with a new keeper, which makes the assignments. */
#pragma once

#include "base/fault.h"
#include "session/namespace.h"

struct conversation {
	/* Set by the caller: */
	struct policy *policy;
	const char *policy_file;
	usec_t began; /* before the policy was read */
	bool debug;
	const char *password; /* or NULL */
	void (*relay)(void *context, const struct message *said);
	void *context;
	struct result *result;
	struct namespace_id *namespace_id;

	int socket;
	struct saved_namespace back;
	bool keeper_spoke;
	bool has_required; /* as far as the keeper has said: a required line applies, or may */
	struct fault fault;
};

#define CONVERSATION_NONE .socket = -1, .back = SAVED_NAMESPACE_NONE

/* Start a keeper, give it a namespace if it asks for one, and wait for its result. */
int conversation_run(struct conversation *conversation);
/* Have the keeper keep what it has made. */
int conversation_commit(struct conversation *conversation);
/* Have it undo everything, and put the caller back. */
void conversation_roll_back(struct conversation *conversation);
void conversation_clear(struct conversation *conversation);
