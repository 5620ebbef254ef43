// SPDX-License-Identifier: BSD-3-Clause
#include "unit.h"

#include "policy/policy.h"

static int apply(struct policy *policy, const char *text, struct fault *fault)
{
	assert_int_equal(policy_init(policy, "ann", "sshd"), 0);
	make_up_facts(&policy->facts);
	return policy_apply(policy, "p.conf", text, strlen(text), fault);
}

static void stanzas_apply_by_marker_and_condition(void **state)
{
	static const struct {
		const char *head;
		bool applies;
	} cases[] = {
		{ "* {", true },
		{ "{", true },
		{ "bob a?n {", true },
		{ "Ann {", false },
		{ "%st* {", true },
		{ "\"%domain users\" {", true },
		{ "%wheel {", false },
		{ "* { service login ssh*", true },
		{ "* { service cron", false },
		{ "* { host ring?", true },
		{ "* { host other", false },
		{ "* { uid 1234 1234", true },
		{ "* { uid 0 999", false },
		{ "* { except root bob", true },
		{ "* { except \"%domain users\"", false },
		{ "* { except bob\n except ann", false },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		AUTO_FREE char *text = string_printf("%s\n profile /p }", cases[i].head);
		AUTO(policy_clear) struct policy policy;
		struct fault fault;

		assert_int_equal(apply(&policy, text, &fault), 0);
		assert_int_equal(policy.profile_count, cases[i].applies);
	}
}

static void profiles_accumulate_and_the_last_setting_wins(void **state)
{
	AUTO(policy_clear) struct policy policy;
	struct fault fault;

	(void)state;
	assert_int_equal(apply(&policy,
			       "{ mctype 68010\n root /run//x/ }\n* { profile /a /b\n timeout "
			       "1.5\n logout keep }\n"
			       "bob { timeout 9 }\nann { prof* \"/c d\"\n max_assignments 0x10\n "
			       "logout revoke }",
			       &fault),
			 0);
	assert_int_equal(policy.profile_count, 3);
	assert_string_equal(policy.profiles[2].path, "/c d");
	assert_int_equal(policy.settings.timeout, 1500000);
	assert_int_equal(policy.settings.max_assignments, 16);
	assert_false(policy.settings.keep);
	assert_string_equal(policy.facts.mctype, "68010");
	assert_string_equal(policy.root, "/run/x");
}

static void errors_count_even_where_a_stanza_does_not_apply(void **state)
{
	static const char *const cases[][2] = {
		{ "profiel /p",
		  "p.conf:2: there is no setting 'profiel'; did you mean 'profile'?" },
		{ "method lnk", "p.conf:2: method: expected auto, mount or link, not 'lnk'" },
		{ "timeout soon", "number of seconds" },
		{ "timeout 0", "more than 0" },
		{ "logout", "expected a value" },
		{ "max_assignments 1.5", "whole number" },
		{ "uid 5", "two numbers" },
		{ "profile p", "absolute" },
		{ "profile /my file", "double quotes" },
		{ "profile /<nope>", "not a substitution" },
		{ "matrices /m", "setting of the machine" },
		{ "service a,b", "not commas" },
		{ "except @wheel", "names no user or group" },
		{ "except %\"a b\"", "whole word" },
		{ "except \"CORP\\tom\"", "for a backslash" },
		{ "profile \xe2\x80\x9c/p\xe2\x80\x9d", "curly quote" },
		{ "profile\xc2\xa0/p", "no-break space" },
		{ "sources nis", "files, home or program" },
		{ "sources files files", "twice" },
		{ "sources files [SUCCESS=stop]", "return, continue or merge" },
		{ "sources files [SUCCESS=merge", "not closed" },
		{ "profile \"/p", "p.conf:2:9: this string is not closed" },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		AUTO_FREE char *text = string_printf("bob {\n%s\n}", cases[i][0]);
		AUTO(policy_clear) struct policy policy;
		struct fault fault;

		assert_int_equal(apply(&policy, text, &fault), -EINVAL);
		assert_contains(fault.text, cases[i][1]);
	}
}

static void sources_follow_nsswitch(void **state)
{
	struct chain chain;
	struct fault fault;

	(void)state;
	assert_int_equal(
		chain_parse("program[!unavail = RETURN success=merge] files home", &chain, &fault),
		0);
	assert_int_equal(chain.count, 3);
	assert_int_equal(chain.links[0].on[STATUS_SUCCESS], ACTION_MERGE);
	assert_int_equal(chain.links[0].on[STATUS_NOTFOUND], ACTION_RETURN);
	assert_int_equal(chain.links[0].on[STATUS_UNAVAIL], ACTION_CONTINUE);
	assert_int_equal(chain.links[1].on[STATUS_SUCCESS], ACTION_RETURN);
	assert_int_equal(chain.links[1].on[STATUS_NOTFOUND], ACTION_CONTINUE);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(stanzas_apply_by_marker_and_condition),
		cmocka_unit_test(profiles_accumulate_and_the_last_setting_wins),
		cmocka_unit_test(errors_count_even_where_a_stanza_does_not_apply),
		cmocka_unit_test(sources_follow_nsswitch),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
