// SPDX-License-Identifier: BSD-3-Clause
#include "policy/policy.h"

#include <string.h>

int policy_init(struct policy *policy, const char *user, const char *service)
{
	struct fault fault;

	*policy = (struct policy){
		.settings = { .matrix_tree = matrix_tree,
			      .timeout = 5 * SECOND,
			      .cache_age = 604800 * SECOND,
			      .max_assignments = DEFAULT_MAX_ASSIGNMENTS },
		.volume_timeout = DEFAULT_VOLUME_TIMEOUT,
		.root = strdup("/run/assign"),
	};
	chain_parse("files", &policy->settings.sources, &fault);
	return policy->root ? facts_init(&policy->facts, user, service) : -ENOMEM;
}

bool policy_has_sources(const struct policy *policy)
{
	const struct chain *sources = &policy->settings.sources;

	return policy->profile_count || chain_has(sources, SOURCE_HOME) ||
	       chain_has(sources, SOURCE_PROGRAM);
}

static void profile_codec(struct wire *wire, void *object)
{
	struct profile_binding *profile = object;

	wire_string(wire, &profile->path);
	wire_string(wire, &profile->file);
	wire_unsigned(wire, &profile->line);
}

void policy_codec(struct wire *wire, void *object)
{
	struct policy *policy = object;

	facts_codec(wire, &policy->facts);
	wire_bytes(wire, &policy->settings, sizeof(policy->settings));
	WIRE_ARRAY(wire, policy->profiles, policy->profile_count, profile_codec);
	wire_strings(wire, &policy->program);
	wire_strings(wire, &policy->matrices);
	wire_optional(wire, &policy->program_user);
	wire_string(wire, &policy->root);
}

void policy_clear(struct policy *policy)
{
	for (size_t i = 0; i < policy->profile_count; i++) {
		free(policy->profiles[i].path);
		free(policy->profiles[i].file);
	}
	free(policy->profiles);
	facts_clear(&policy->facts);
	strings_clear(&policy->program);
	strings_clear(&policy->matrices);
	free(policy->program_user);
	free(policy->root);
	strings_clear(&policy->stanzas);
	strings_clear(&policy->warnings);
	*policy = (struct policy){ 0 };
}
