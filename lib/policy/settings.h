// SPDX-License-Identifier: BSD-3-Clause
/* The bindings that a policy may hold. */
#pragma once

#include <assign/stanza.h>

#include "policy/policy.h"

enum setting_kind {
	CONDITION_ON_MACHINE,
	CONDITION_ON_LOGIN,
	SETTING_OF_LOGIN,
	SETTING_OF_MACHINE,
};

/* One binding, on its way into a policy. */
struct application {
	struct policy *policy;
	const struct setting *setting;
	const struct assign_binding *binding;
	const char *file;
	struct strings words; /* the values as text */
	bool wanted; /* else the stanza does not apply: check a condition, but do not test it */
	struct fault *fault;
};

struct setting {
	const char *name;
	enum setting_kind kind;
	size_t most; /* values; every binding needs one */
	/* Returns a negative errno, or for a condition whether it holds. */
	int (*apply)(struct application *application);
	size_t offset; /* of the field in struct policy */
	const char *choices[3];
};

/* Ends with an entry that has no name. */
extern const struct setting policy_settings[];

/* Check the binding's values and apply the setting. */
int setting_apply(struct application application);
