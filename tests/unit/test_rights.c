// SPDX-License-Identifier: BSD-3-Clause
#include "unit.h"

#include "rights/bits.h"
#include "rights/decide.h"
#include "rights/describe.h"
#include "rights/stored.h"

static unsigned letters(const char *text)
{
	return (unsigned)assign_rights_parse(text);
}

static void bits_give_rights_and_a_method(void **state)
{
	static const struct {
		const char *word;
		bool directory, old;
		const char *rights, *method, *warning;
	} cases[] = {
		{ "RWD/CVXYZ", true, false, "/CV", "bind", NULL },
		{ "&", true, false, "/ACV", "bind", NULL },
		{ "cv", true, false, "/CV", "bind", NULL },
		{ "R/Z", true, false, "/Z", "bind", NULL },
		{ "R", true, false, "/Z", "bind", NULL },
		{ "RW", true, false, "/CX", "assignfs", NULL },
		{ "RWD/", true, false, "/CV", "bind", NULL },
		{ "W", true, false, "/C", "assignfs", NULL },
		{ "RD", true, false, "/Z", "bind", "'D' gives nothing" },
		{ "RWD/Z", true, false, "/Z", "bind", NULL },
		{ "RWD/Z", true, true, "/CV", "bind", NULL },
		{ "/CV", true, true, "/", NULL, "protection old" },
		{ "/CY", true, false, "/CY", "assignfs", NULL },
		{ "FZ", true, false, "/FZ", "assignfs", NULL },
		{ "/V", true, false, "/V", "assignfs", NULL },
		{ "/FV", true, false, "/FV", "assignfs", NULL },
		{ "/AZ", true, false, "/AZ", "assignfs", NULL },
		{ "/DZ", true, false, "/Z", "bind", NULL },
		{ "/RZ", true, false, "/Z", "bind", "'R' is a right on files" },
		{ "R", false, false, "/RE", "bind", NULL },
		{ "/R", false, false, "/R", "bind", NULL },
		{ "RW", false, false, "/RWE", "bind", NULL },
		{ "/RW", false, false, "/RW", "bind", NULL },
		{ "W", false, false, "/W", "assignfs", NULL },
		{ "/E", false, false, "/E", "assignfs", NULL },
		{ "/AR", false, false, "/AR", "assignfs", NULL },
		{ "/Z", false, false, "/", NULL, "'Z' is a right on directories" },
		{ "/DU", false, false, "/", NULL, NULL },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		struct fault fault, warning = { "" };
		struct bits bits;

		assert_int_equal(bits_parse(cases[i].word, &bits, &fault), 0);
		unsigned asked = bits_ask(&bits, cases[i].old, cases[i].directory, "/p", &warning);
		unsigned rights = rights_narrow(&plain_tree, cases[i].directory, asked, RIGHTS_ALL);

		assert_string_equal(rights_as_bits(false, rights).text, cases[i].rights);
		if (cases[i].method)
			assert_string_equal(method_name(rights_choose_method(
						    &plain_tree, cases[i].directory, rights)),
					    cases[i].method);
		if (cases[i].warning)
			assert_contains(warning.text, cases[i].warning);
		else
			assert_string_equal(warning.text, "");
	}
}

static void bad_bits_are_refused(void **state)
{
	static const char *const words[] = { "RX", "WC",   "dz",  "",	"/",
					     "Q",  "R/Z/", "C/Z", "&R", "rw-" };
	struct fault fault;
	struct bits bits;

	(void)state;
	assert_int_equal(bits_parse("RE", &bits, &fault), 0);
	for (size_t i = 0; i < COUNT(words); i++)
		assert_int_equal(bits_parse(words[i], &bits, &fault), -EINVAL);
}

static void matrices_parse_and_apply(void **state)
{
	struct assign_matrix matrix;
	char text[ASSIGN_MATRIX_TEXT_SIZE];

	(void)state;
	assert_int_equal(assign_matrix_parse("/wrUAd/ARW//r", &matrix), 0);
	assert_string_equal(assign_matrix_format(&matrix, text), "/DAURW/ARW//R");
	assert_int_equal(assign_matrix_apply(&matrix, ASSIGN_Y), 0);
	assert_int_equal(assign_matrix_apply(&matrix, ASSIGN_X | ASSIGN_Z), letters("ARW"));
	assert_int_equal(stored_parse("/A\n", 3, &matrix), 0);
	assert_string_equal(assign_matrix_format(&matrix, text), "/A///");
	assert_int_equal(assign_matrix_parse("/RW/R", &matrix), -EPERM);
	assert_int_equal(assign_matrix_parse("A/R", &matrix), -EINVAL);
	assert_int_equal(assign_matrix_parse("/A////", &matrix), -EINVAL);
	assert_int_equal(assign_matrix_parse("/AQ", &matrix), -EINVAL);
	assert_int_equal(stored_parse("/A\0/R", 5, &matrix), -EINVAL);
}

static void classes_include_others_only_in_plain_trees(void **state)
{
	struct assign_matrix matrix;

	(void)state;
	assert_int_equal(rights_narrow(&plain_tree, true, letters("Z"), letters("CY")),
			 letters("Z"));
	assert_int_equal(rights_narrow(&matrix_tree, true, letters("Z"), letters("CY")), 0);
	assert_int_equal(rights_on_entry(&plain_tree, ASSIGN_V, true, NULL), letters("DACFVXYZ"));
	assert_int_equal(rights_on_entry(&matrix_tree, ASSIGN_V, true, NULL), letters("ACFV"));
	assert_int_equal(rights_on_entry(&matrix_tree, ASSIGN_Z, false, NULL), letters("RE"));
	assert_int_equal(assign_matrix_parse("/A///R", &matrix), 0);
	assert_int_equal(rights_on_entry(&matrix_tree, ASSIGN_Z, false, &matrix), letters("R"));
}

static struct assign_matrix random_matrix(uint64_t *seed)
{
	struct assign_matrix matrix;

	for (size_t i = 0; i < 4; i++)
		matrix.parts[i] = random_below(seed, RIGHTS_ALL + 1);
	return matrix;
}

static void narrowing_never_adds_a_right(void **state)
{
	uint64_t seed = 1982;

	(void)state;
	for (int round = 0; round < 100000; round++) {
		const struct tree *tree = round % 2 ? &matrix_tree : &plain_tree;
		unsigned wide = rights_complete(tree, true, random_below(&seed, RIGHTS_ALL + 1));
		unsigned asked = random_below(&seed, RIGHTS_ALL + 1);
		unsigned narrow = rights_narrow(tree, true, asked, wide);

		assert_int_equal(narrow & ~rights_complete(tree, true, asked), 0);
		/* It stays within the other all the way down a path. */
		for (unsigned depth = 1 + random_below(&seed, 4); depth--;) {
			struct assign_matrix matrix = random_matrix(&seed);
			const struct assign_matrix *stored =
				tree->stored && random_below(&seed, 2) ? &matrix : NULL;
			bool directory = depth || random_below(&seed, 2);

			assert_int_equal(narrow & ~wide, 0);
			wide = rights_on_entry(tree, wide, directory, stored);
			narrow = rights_on_entry(tree, narrow, directory, stored);
		}
		assert_int_equal(narrow & ~wide, 0);
	}
}

static void matrices_survive_writing(void **state)
{
	uint64_t seed = 7;

	(void)state;
	for (int round = 0; round < 10000; round++) {
		struct assign_matrix matrix = random_matrix(&seed), again;
		char text[ASSIGN_MATRIX_TEXT_SIZE];

		matrix.parts[round % 4] |= ASSIGN_D;
		assert_int_equal(assign_matrix_parse(assign_matrix_format(&matrix, text), &again),
				 0);
		assert_memory_equal(&matrix, &again, sizeof(matrix));
	}
}

static void moves_need_all_their_rights(void **state)
{
	struct access target = { .rights = letters("FZ") }, victim = { .rights = letters("D") };
	struct move move = { .entry.rights = letters("DR"),
			     .landed.rights = letters("R"),
			     .target = &target };

	(void)state;
	assert_true(decide_move(&move));
	move.replaced = &victim;
	assert_false(decide_move(&move));
	victim.rights = ASSIGN_U;
	assert_true(decide_move(&move));
	move.landed.rights |= ASSIGN_W;
	assert_false(decide_move(&move));

	move = (struct move){ .entry.created = true, .target = &target, .rename_in_place = true };
	assert_true(decide_move(&move));
	move.replaced = &victim;
	assert_false(decide_move(&move));
}

static void rights_are_put_into_words(void **state)
{
	AUTO(buffer_clear) struct buffer words = { 0 };

	(void)state;
	rights_describe(false, true, ASSIGN_F, false, &words);
	assert_string_equal(words.data, "add files; cannot list, read, change or delete");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(bits_give_rights_and_a_method),
		cmocka_unit_test(bad_bits_are_refused),
		cmocka_unit_test(matrices_parse_and_apply),
		cmocka_unit_test(classes_include_others_only_in_plain_trees),
		cmocka_unit_test(narrowing_never_adds_a_right),
		cmocka_unit_test(matrices_survive_writing),
		cmocka_unit_test(moves_need_all_their_rights),
		cmocka_unit_test(rights_are_put_into_words),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
