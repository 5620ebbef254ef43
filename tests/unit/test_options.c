// SPDX-License-Identifier: BSD-3-Clause
/* The tables of options and of volumes. */
#include "unit.h"

#include "profile/options.h"

static void parse(const char *text, struct line *line)
{
	AUTO(facts_clear) struct facts facts = { 0 };

	assert_int_equal(facts_init(&facts, "ann", "sshd"), 0);
	make_up_facts(&facts);
	*line = (struct line){ .admin = true, .fd = -1 };
	assert_int_equal(line_parse(&facts, text, strlen(text), line), 1);
}

static void parse_options(const char *words, struct line *line)
{
	AUTO_FREE char *text = string_printf("X: /p R %s", words);

	parse(text, line);
	if (line->kind != LINE_MAKE)
		fail_msg("%s: %s", text, line_note(line));
}

static struct options options_of(const char *words)
{
	AUTO(line_clear) struct line line;

	parse_options(words, &line);
	return line.options;
}

static char *listed(const struct options *options)
{
	AUTO(strings_clear) struct strings words = { 0 };
	struct buffer text = { 0 };

	assert_int_equal(options_list(options, &words), 0);
	buffer_add_string(&text, "");
	for (size_t i = 0; i < words.count; i++)
		buffer_printf(&text, "%s%s", i ? " " : "", words.items[i]);
	return buffer_finish(&text);
}

/* A value for each row that has a field. */
static const char *const examples[] = { "grace=1h", "mode=0000", "as=www",
					"log",	    "follow",	 "type=ext4" };

static void every_field_is_listed_and_described_and_sent(void **state)
{
	size_t count = 0;

	(void)state;
	for (const struct option *option = option_table; option->name; option++)
		count += option->size != 0;
	assert_int_equal(count, COUNT(examples));
	for (size_t i = 0; i < COUNT(examples); i++) {
		struct options options = options_of(examples[i]), received = { 0 };
		AUTO(buffer_clear) struct buffer description = { 0 };
		AUTO(wire_clear) struct wire wire = { 0 };

		options_describe(&options, &description);
		assert_true(description.length > 0);
		options_codec(&wire, &options);
		wire.decoding = true;
		assert_int_equal(wire_decode(&wire, options_codec, &received), 0);
		AUTO_FREE char *text = listed(&received);
		assert_string_equal(text, examples[i]);
	}
}

static void listings_and_signatures_are_as_they_were_released(void **state)
{
	struct options options = options_of("log as=www mode=0640 grace=10m type=ext4");
	AUTO(buffer_clear) struct buffer signature = { 0 };
	AUTO_FREE char *text = listed(&options);

	(void)state;
	assert_string_equal(text, "type=ext4 grace=10m mode=0640 as=www log");
	options_sign(&options, &signature);
	assert_string_equal(signature.data, " 600 1:640 10");
}

static void a_change_gives_no_more_only_where_that_is_sure(void **state)
{
	static const struct {
		const char *old, *fresh;
		bool no_more;
	} cases[] = {
		{ "grace=1h", "grace=1m", true },
		{ "grace=1m", "grace=1h", false },
		{ "", "grace=1s", false },
		{ "", "log", true },
		{ "log", "", false },
		{ "follow", "", true },
		{ "", "follow", false },
		{ "mode=0600", "mode=0600", true },
		{ "mode=0600", "", false },
		{ "mode=0600", "mode=0666", false },
		{ "as=a", "as=a", true },
		{ "as=a", "as=b", false },
		{ "", "as=a", false },
		{ "log grace=1h", "grace=1m", false },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		struct options old = options_of(cases[i].old), fresh = options_of(cases[i].fresh);

		if (options_give_no_more(&fresh, &old) != cases[i].no_more)
			fail_msg("from '%s' to '%s'", cases[i].old, cases[i].fresh);
	}
}

static void a_line_inherits_by_each_options_rule(void **state)
{
	static const char *const cases[][3] = {
		{ "log mode=0640 as=www", "", "mode=0640 as=www log" },
		{ "follow", "", "" },
		{ "follow", "follow", "follow" },
		{ "", "mode=0600 log", "mode=0600 log" },
		{ "mode=0640", "mode=0640", "mode=0640" },
		{ "mode=0640", "mode=0600", NULL },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		AUTO(line_clear) struct line line;
		struct options base = options_of(cases[i][0]), options;
		struct fault fault;

		parse_options(cases[i][1], &line);
		int r = options_inherit(&line, &base, &options, &fault);
		AUTO_FREE char *text = listed(&options);
		assert_int_equal(r, cases[i][2] ? 0 : -EINVAL);
		if (cases[i][2])
			assert_string_equal(text, cases[i][2]);
		else
			assert_contains(fault.text, "keeps mode=0640");
	}
}

static void a_user_can_send_no_option_that_they_could_not_write(void **state)
{
	(void)state;
	for (const struct option *option = option_table; option->name; option++) {
		AUTO(line_clear) struct line line;
		struct fault fault;

		parse_options(option->flags ? "" : "at=/tmp", &line);
		line.flags |= option->flags;
		assert_int_equal(line_check_request(&line, &fault),
				 option->admin_only ? -EPERM : 0);
	}
}

static void types_and_sources_give_a_kind_of_volume(void **state)
{
	static const struct {
		const char *type, *source;
		enum volume_id id;
	} cases[] = {
		{ "tmpfs", "/x", VOLUME_TMPFS },	{ "smb3", "//a/b", VOLUME_CIFS },
		{ "nfs4", "a:/b", VOLUME_NFS },		{ "luks", "/a.img", VOLUME_LUKS },
		{ "ext4", "/a.img", VOLUME_DEVICE },	{ "xfs", "UUID=1", VOLUME_DEVICE },
		{ "overlay", "overlay", VOLUME_OTHER },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++)
		assert_int_equal(volume_kind_of(cases[i].type, cases[i].source)->id, cases[i].id);
}

static void volume_lines_are_checked_by_their_kind(void **state)
{
	static const char *const cases[][2] = {
		{ "X: //a/b R type=cifs password", NULL },
		{ "X: a/b R type=cifs", "//SERVER/SHARE" },
		{ "X: a:/b R type=nfs", NULL },
		{ "X: /b R type=nfs", "SERVER:/PATH" },
		{ "X: a:/b R type=nfs password", "'password' is for" },
		{ "X: /a.img R type=luks password", NULL },
		{ "X: a.img R type=luks", "whole path" },
		{ "X: /p R options=ro", "needs 'type='" },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		AUTO(line_clear) struct line line;

		parse(cases[i][0], &line);
		assert_int_equal(line.kind, cases[i][1] ? LINE_FAULT : LINE_MAKE);
		if (cases[i][1])
			assert_contains(line_note(&line), cases[i][1]);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_field_is_listed_and_described_and_sent),
		cmocka_unit_test(listings_and_signatures_are_as_they_were_released),
		cmocka_unit_test(a_change_gives_no_more_only_where_that_is_sure),
		cmocka_unit_test(a_line_inherits_by_each_options_rule),
		cmocka_unit_test(a_user_can_send_no_option_that_they_could_not_write),
		cmocka_unit_test(types_and_sources_give_a_kind_of_volume),
		cmocka_unit_test(volume_lines_are_checked_by_their_kind),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
