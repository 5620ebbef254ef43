// SPDX-License-Identifier: BSD-3-Clause
#include "unit.h"

#include "base/text.h"
#include "profile/line.h"

static void parse_as(const char *user, bool admin, const char *text, struct line *line)
{
	AUTO(facts_clear) struct facts facts = { 0 };

	assert_int_equal(facts_init(&facts, user, "sshd"), 0);
	make_up_facts(&facts);
	*line = (struct line){ .admin = admin, .fd = -1 };
	assert_int_equal(line_parse(&facts, text, strlen(text), line), 1);
}

#define LINE_OF(name, text) \
	AUTO(line_clear) struct line name; \
	parse_as("ann@corp.example", true, text, &(name))

static char *formatted(const struct line *line)
{
	struct buffer out = { 0 };

	if (line->kind != LINE_MAKE && line->kind != LINE_CANCEL)
		fail_msg("%s: %s", line->text, line_note(line));
	line_format(line, &out);
	return buffer_finish(&out);
}

static void lines_mean_what_they_say(void **state)
{
	static const char *const cases[][2] = {
		{ "  B:  home:bcpl  RWD/CVXYZ", "B:\thome:bcpl\tRWD/CVXYZ" },
		{ "C: home:<mctype2>-c R/Z # why", "C:\thome:M68K-c\tR/Z" },
		{ "FM: home:dfs-fmfh & mc=68000 SYS=fm-tripos", "FM:\thome:dfs-fmfh\t&" },
		{ "<MCNAME>: /<user>/<uid>/<group>/<service>/<mctype> R",
		  "ring7:\t/ann@corp.example/1234/staff/sshd/68000\tR" },
		{ "D: /<domain>/<shortuser> R", "D:\t/corp.example/ann\tR" },
		{ "\"My \\\"x\\\":\" \"/a b/\\\\\\n\" R",
		  "\"My \\\"x\\\":\"\t\"/a b/\\\\\\\\n\"\tR" },
		{ "a/b.c: x.y//./z#1/ R", "a/b.c:\t./x.y/z#1\tR" },
		{ "a<b: ~ R", "a<b:\t~/\tR" },
		{ "X: \"$\" R", "X:\t./$\tR" },
		{ "X: ./a:b R", "X:\t./a:b\tR" },
		{ "X: /p R NOEXEC Create=750 REQUIRED AT=/t/<uid>",
		  "X:\t/p\tR noexec required create=0750 at=/t/1234" },
		{ "X: $ group=\"domain users\" user=a*,b service=!cron", "X:\t$" },
		{ "X: /Bob\xe2\x80\x99s R link", "X:\t/Bob\xe2\x80\x99s\tR link" },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		LINE_OF(line, cases[i][0]);
		AUTO_FREE char *text = formatted(&line);

		assert_string_equal(text, cases[i][1]);
	}
}

static void conditions_must_all_hold(void **state)
{
	static const struct {
		const char *conditions;
		bool hold;
	} cases[] = {
		{ "mc=m68k", true },
		{ "mc=lsi4,68*", true },
		{ "mc=lsi4", false },
		{ "mc=68000 sys=linux", false },
		{ "user=!bob", true },
		{ "user=*,!ann@*", false },
		{ "group=st?ff", true },
		{ "group=!domain*", false },
		{ "host=RING7", true },
		{ "service=login", false },
		{ "user=bob user=ann*", false },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		AUTO_FREE char *text = string_printf("X: /p R %s", cases[i].conditions);
		LINE_OF(line, text);

		assert_int_equal(line.kind, cases[i].hold ? LINE_MAKE : LINE_SKIPPED);
	}
}

static void faults_name_their_cause(void **state)
{
	static const char *const cases[][2] = {
		{ "X /p R", "is not a name" },
		{ "a:b: /p R", "one colon" },
		{ ": /p R", "one colon" },
		{ "X:", "needs a path" },
		{ "X: /p", "needs rights" },
		{ "X: /p mc=68000", "needs rights" },
		{ "X: $ R", "takes no rights" },
		{ "X: $ link", "conditions only" },
		{ "X: /p RX", "mixes" },
		{ "X: /p R lnk", "neither a condition" },
		{ "X: /p R user=a,", "lacks a value" },
		{ "X: /p R create=9", "octal mode" },
		{ "X: /p R at=tmp", "starts with /" },
		{ "X: /p & link noexec", "a link cannot" },
		{ "X: /<nope> R", "not a substitution" },
		{ "X: /<nope> R mc=lsi4", "not a substitution" },
		{ "X: /p Q mc=lsi4", "not a set of rights" },
		{ "X: \"/p R", "not closed" },
		{ "X: /My Data /Z", "holds a blank" },
		{ "X: /My Day /Z", "holds a blank" },
		{ "X: '/a b' R", "holds a blank" },
		{ "X: ~bob/x R", "not a shell" },
		{ "X:\xc2\xa0/p R", "no-break space" },
		{ "X: \xe2\x80\x9c/a b\xe2\x80\x9d R", "curly quote" },
		{ "X: /caf\xe9 R", "legacy code page" },
		{ "X: /p R user=<user>", "not substitutions" },
		{ ">", "needs a file" },
		{ "> f mc=68000", "no condition" },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		LINE_OF(line, cases[i][0]);

		assert_int_equal(line.kind, LINE_FAULT);
		assert_contains(line.note, cases[i][1]);
	}
}

static void values_are_checked_and_never_scanned_again(void **state)
{
	static const char *const cases[][3] = {
		{ "<uid>", "X: /<user> R", "/<uid>" },
		{ "CORP\\ann", "X: /<domain>-<shortuser> R", "/CORP-ann" },
		{ "..", "X: /<user> R", NULL },
		{ "a/b", "X: /<user> R", NULL },
		{ "..@x", "X: /<shortuser> R", NULL },
		{ "ann", "X: /srv/<domain> R", NULL },
		{ "a:b", "<user>: /p R", NULL },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		AUTO(line_clear) struct line line;

		parse_as(cases[i][0], true, cases[i][1], &line);
		assert_int_equal(line.kind, cases[i][2] ? LINE_MAKE : LINE_FAULT);
		if (cases[i][2])
			assert_string_equal(line.path, cases[i][2]);
	}
}

static void a_malformed_line_stays_required(void **state)
{
	static const struct {
		const char *text;
		bool required;
	} cases[] = {
		{ "X: /p QQ required", true },
		{ "X: \"/p R REQUIRED", true },
		{ "X: /p\xc2\xa0R\xc2\xa0required", true },
		{ "X /p R required user=ann*", true },
		{ "X: /p QQ required user=bob", false },
		{ "X: /p QQ # required", false },
		{ "X: /required/p QQ", false },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		LINE_OF(line, cases[i].text);

		assert_int_equal(line.kind, LINE_FAULT);
		assert_int_equal(!!(line.flags & LINE_REQUIRED), cases[i].required);
	}
}

static void some_options_are_for_administrators(void **state)
{
	static const char *const texts[] = { "X: /p R required", "X: /p R at=/tmp" };

	(void)state;
	for (size_t i = 0; i < COUNT(texts); i++) {
		AUTO(line_clear) struct line users;
		LINE_OF(administrators, texts[i]);
		struct fault fault;

		parse_as("ann", false, texts[i], &users);
		assert_int_equal(administrators.kind, LINE_MAKE);
		assert_int_equal(users.kind, LINE_FAULT);
		assert_int_equal(users.flags & LINE_REQUIRED, 0);
		assert_int_equal(line_check_request(&administrators, &fault), -EPERM);
	}
}

static void add_random_word(uint64_t *seed, struct buffer *out, const char *lead, const char *tail)
{
	static const char alphabet[] = "ab \t\"\\#*>'$&=.%/~";
	AUTO(buffer_clear) struct buffer word = { 0 };

	buffer_add_string(&word, lead);
	for (unsigned i = 1 + random_below(seed, 6); i--;)
		buffer_add_char(&word, alphabet[random_below(seed, sizeof(alphabet) - 1)]);
	buffer_add_string(&word, tail);
	text_add_quoted(out, word.data);
	buffer_add_char(out, ' ');
}

static void writing_then_reading_is_the_identity(void **state)
{
	static const char *const starts[] = { "/", "~/", "./", "OTHER:" };
	uint64_t seed = 68000;

	(void)state;
	for (int round = 0; round < 5000; round++) {
		AUTO(buffer_clear) struct buffer text = { 0 };

		add_random_word(&seed, &text, "", ":");
		add_random_word(&seed, &text, starts[round % 4], "");
		buffer_add_string(&text, "R/Z ");
		add_random_word(&seed, &text, "at=/", "");
		LINE_OF(line, text.data);
		AUTO_FREE char *written = formatted(&line);
		LINE_OF(again, written);

		assert_int_equal(again.kind, LINE_MAKE);
		assert_int_equal(again.start, line.start);
		assert_string_equal(again.name, line.name);
		assert_string_equal(again.path, line.path);
		assert_string_equal(again.at, line.at);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(lines_mean_what_they_say),
		cmocka_unit_test(conditions_must_all_hold),
		cmocka_unit_test(faults_name_their_cause),
		cmocka_unit_test(values_are_checked_and_never_scanned_again),
		cmocka_unit_test(a_malformed_line_stays_required),
		cmocka_unit_test(some_options_are_for_administrators),
		cmocka_unit_test(writing_then_reading_is_the_identity),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
