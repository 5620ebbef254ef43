// SPDX-License-Identifier: BSD-3-Clause
/* Any text parses or is refused; what parses survives writing; and the policy can take it. */
#include "fuzz.h"

#include "../unit/unit.h"
#include "policy/policy.h"
#include "stanza/model.h"

static void check_round_trip(const struct assign_stanzas *file)
{
	AUTO(stanzas_release) struct assign_stanzas *again = NULL;
	AUTO_FREE char *first = NULL, *second = NULL;

	REQUIRE(assign_stanzas_format(file, &first) == 0);
	REQUIRE(assign_stanzas_parse(first, strlen(first), &again, NULL) == 0);
	REQUIRE(assign_stanzas_format(again, &second) == 0);
	REQUIRE(strcmp(first, second) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	AUTO(stanzas_release) struct assign_stanzas *file = NULL;
	AUTO(policy_clear) struct policy policy = { 0 };
	struct assign_syntax_error error;
	struct fault fault;

	if (assign_stanzas_parse((const char *)data, size, &file, &error) < 0) {
		REQUIRE(*error.message);
		return 0;
	}
	check_round_trip(file);
	REQUIRE(policy_init(&policy, size % 2 ? "ann" : NULL, "sshd") == 0);
	make_up_facts(&policy.facts);
	policy_apply(&policy, "fuzz", (const char *)data, size, &fault);
	return 0;
}
