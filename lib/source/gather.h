// SPDX-License-Identifier: BSD-3-Clause
/* Consulting the sources, and reading every profile that is an administrator's. */
#pragma once

#include "policy/policy.h"
#include "profile/script.h"
#include "trust/guard.h"

#define HOME_PROFILE ".assign.profile"

struct gathered {
	/* In order. A LINE_INCLUDE stands for a user's profile, which root does not read. */
	struct line *lines;
	size_t count;
	struct allowance left;
	size_t required;      /* how many of them are, and are not skipped */
	bool required_unseen; /* a line with that word was read, but has not been parsed */
	/* Set by the caller, or NULL: called when gathered_requires may have changed. */
	void (*watch)(void *context);
	void *context;
	bool incomplete;	 /* an administrator's profile could not be read */
	bool unavailable;	 /* so, even if another source or a last good answer stood in */
	struct strings notes;	 /* for the log: what each source said */
	struct strings troubles; /* for the log: what went wrong without harm to this login */
};

/* With dry, nothing is stored or erased. */
int gather(struct policy *policy, struct guard *guard, bool dry, struct gathered *gathered);
/*
 * For a caller that cannot start a keeper, as when SELinux forbids it: whether the policy's files
 * have a required line for the user. It starts no child, so a file server that hangs holds it up.
 */
bool gather_finds_required(struct policy *policy);
/* Read one file, for assignctl check. */
int gather_file(struct policy *policy, struct guard *guard, const char *path,
		struct gathered *gathered);
/* Whether any line is more than skipped, and whether any is, or may be, required. */
bool gathered_applies(const struct gathered *gathered);
bool gathered_requires(const struct gathered *gathered);
/* Whether any line has "follow", even one that is skipped: a reload may yet apply it. */
bool gathered_follows(const struct gathered *gathered);
/* Say what was unavailable. */
void gathered_name_outage(const struct gathered *gathered, struct fault *fault);
/* The first line that stands for a user's profile, or NULL. */
const struct line *gathered_first_users(const struct gathered *gathered);
void gathered_clear(struct gathered *gathered);
