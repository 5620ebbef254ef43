// SPDX-License-Identifier: BSD-3-Clause
/* What the policy says for one login. */
#pragma once

#include "facts/facts.h"
#include "policy/chain.h"
#include "rights/rights.h"

#define POLICY_FILE SYSCONFDIR "/security/assign.conf"
#define DEFAULT_MAX_ASSIGNMENTS 4096
#define DEFAULT_VOLUME_TIMEOUT (30 * SECOND)

enum method_setting { METHODS_AUTO, METHODS_MOUNT, METHODS_LINK };

struct profile_binding {
	char *path; /* before substitution */
	char *file; /* where the policy names it */
	unsigned line;
};

/* The settings that hold no pointers. */
struct settings {
	struct chain sources;
	struct tree matrix_tree;
	usec_t timeout, cache_age;
	unsigned max_assignments;
	/* Each is the position of the chosen word among the setting's values. */
	unsigned method, unenforced_links, keep, protection_old;
};

struct policy {
	struct facts facts;
	struct settings settings;
	struct profile_binding *profiles;
	size_t profile_count;
	struct strings program, matrices;
	char *program_user, *root;
	usec_t volume_timeout; /* not in policy_codec, which older modules still send */
	/* For the administrator's tools; they are not sent to the keeper. */
	struct strings stanzas, warnings;
};

/* The files of a policy, in the order in which they apply. */
struct policy_texts {
	const char *path;
	struct policy_text {
		char *path;
		struct buffer text;
	} * files;
	size_t count;
};

/* Start from the defaults. With user NULL, every stanza that could apply to anyone applies. */
int policy_init(struct policy *policy, const char *user, const char *service);
/* Apply the file at path, then the *.conf files in the directory named like it with ".d". */
int policy_load(struct policy *policy, const char *path, struct fault *fault);
/* The same in two steps, for those who apply it to many. texts keeps the pointer path. */
int policy_read(const char *path, struct policy_texts *texts, struct fault *fault);
int policy_apply_texts(struct policy *policy, const struct policy_texts *texts,
		       struct fault *fault);
void policy_texts_clear(struct policy_texts *texts);
/* Apply the text of one file. -ESRCH means that the user does not exist. */
int policy_apply(struct policy *policy, const char *file, const char *text, size_t length,
		 struct fault *fault);
/* Whether there is any source to consult. */
bool policy_has_sources(const struct policy *policy);

void policy_codec(struct wire *wire, void *object);
void policy_clear(struct policy *policy);
