// SPDX-License-Identifier: BSD-3-Clause
/* Where assignfs skips a check, the check would have passed: for all rights on a plain tree. */
#include "unit.h"

#include "rights/decide.h"

/* An entry is a file or a directory, and made by this login or not. */
enum { IS_DIRECTORY = 1, IS_CREATED = 2, KINDS = 4 };
/* A place is the top, or a directory of either kind in it. */
enum { PLACES = 3 };

static const struct tree *const tree = &plain_tree;

static struct access entry_of(const struct access *directory, unsigned kind)
{
	return decide_entry(tree, directory, kind & IS_DIRECTORY, NULL, kind & IS_CREATED);
}

static struct access place(unsigned rights, unsigned index)
{
	struct access top = { .rights = rights_narrow(tree, true, rights, RIGHTS_ALL),
			      .directory = true,
			      .top = true };

	if (index == 0)
		return top;
	return entry_of(&top, index == 1 ? IS_DIRECTORY : IS_DIRECTORY | IS_CREATED);
}

static void a_creator_who_gains_nothing_is_like_anybody(void **state)
{
	unsigned taken = 0;

	(void)state;
	for (unsigned rights = 0; rights <= RIGHTS_ALL; rights++) {
		struct access top = place(rights, 0);

		if (decide_creators_gain(tree, &top))
			continue;
		taken++;
		for (unsigned kind = 0; kind <= IS_DIRECTORY; kind++) {
			struct access found = entry_of(&top, kind);
			struct access made = entry_of(&top, kind | IS_CREATED);

			for (enum operation op = OP_STAT; op <= OP_READ_ATTRIBUTE; op++)
				assert_int_equal(decide(&made, op), decide(&found, op));
		}
	}
	assert_true(taken > 0);
}

static void who_may_delete_any_entry_may_delete_each(void **state)
{
	unsigned taken = 0;

	(void)state;
	for (unsigned rights = 0; rights <= RIGHTS_ALL; rights++) {
		struct access top = place(rights, 0);

		for (unsigned pair = 0; pair < KINDS * KINDS; pair++) {
			struct access checked = entry_of(&top, pair / KINDS);
			struct access other = entry_of(&top, pair % KINDS);

			if (!decide_delete_any(tree, &checked))
				continue;
			taken++;
			assert_true(decide(&other, OP_DELETE));
		}
	}
	assert_true(taken > 0);
}

static void assert_each_may_move(const struct access *from, const struct access *to)
{
	for (unsigned pair = 0; pair < KINDS * KINDS; pair++) {
		unsigned kind = pair / KINDS;
		struct access replaced = entry_of(to, pair % KINDS);
		struct move move = { .entry = entry_of(from, kind),
				     .landed = entry_of(to, kind),
				     .target = to,
				     .replaced = &replaced,
				     .special = !(kind & IS_DIRECTORY) };

		assert_true(decide_move(&move));
	}
}

static void who_may_move_any_entry_may_move_each(void **state)
{
	unsigned taken = 0;

	(void)state;
	for (unsigned rights = 0; rights <= RIGHTS_ALL; rights++) {
		for (unsigned pair = 0; pair < PLACES * PLACES; pair++) {
			struct access from = place(rights, pair / PLACES);
			struct access to = place(rights, pair % PLACES);

			if (!decide_move_any(tree, &from, &to, false))
				continue;
			taken++;
			assert_each_may_move(&from, &to);
			if (decide_move_any(tree, &from, &to, true))
				assert_each_may_move(&to, &from);
		}
	}
	assert_true(taken > 0);
}

static void a_matrix_tree_has_no_shortcut(void **state)
{
	struct access full = { .rights = RIGHTS_ALL, .directory = true };

	(void)state;
	assert_true(decide_creators_gain(&matrix_tree, &full));
	assert_false(decide_by_depth_alone(&matrix_tree, &full, false));
	assert_false(decide_delete_any(&matrix_tree, &full));
	assert_false(decide_move_any(&matrix_tree, &full, &full, false));
	assert_true(decide_by_depth_alone(tree, &full, false));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_creator_who_gains_nothing_is_like_anybody),
		cmocka_unit_test(who_may_delete_any_entry_may_delete_each),
		cmocka_unit_test(who_may_move_any_entry_may_move_each),
		cmocka_unit_test(a_matrix_tree_has_no_shortcut),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
