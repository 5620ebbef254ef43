// SPDX-License-Identifier: BSD-3-Clause
/* Dry runs of one user's logins, through each service that could make a difference. */
#pragma once

#include "assignctl/cli/output.h"
#include "assignctl/host/accounts.h"
#include "explain/dry.h"

/* It stands for the services that nothing names, when "login" cannot. */
#define UNNAMED_SERVICE "other"

struct one_user {
	/* Set by the caller: */
	const struct policy_texts *texts;
	const struct accounts *accounts;
	const char *service; /* the only one to try, or NULL */
	bool skips_programs; /* leave out the logins that would run the policy's program */
	/* Obey the gathered lines, and append to rows what is found. */
	void (*examine)(void *context, struct dry *dry, json_t *rows);
	void *context;

	struct strings globs;	  /* by which the policy and its profiles name services */
	struct strings installed; /* the services that load the module */
	struct mounts mounts;
	int mount_error;
};

/* This moves the process to a namespace like the one that a login starts in. */
int one_user_prepare(struct one_user *one_user, struct fault *fault);
/*
 * A new array. A login that cannot be evaluated in full gives a row that has only "trouble". With
 * no_time_limit it is much faster, but can hang.
 */
json_t *one_user_visit(struct one_user *one_user, size_t user, bool no_time_limit);
void one_user_clear(struct one_user *one_user);
