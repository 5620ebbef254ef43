// SPDX-License-Identifier: BSD-3-Clause
#include "unit.h"

#include "stanza/model.h"

#define FILE_OF(name, text) AUTO(stanzas_release) struct assign_stanzas *(name) = parse(text)

static struct assign_stanzas *parse(const char *text)
{
	struct assign_stanzas *file = NULL;
	struct assign_syntax_error error;

	if (assign_stanzas_parse(text, strlen(text), &file, &error) < 0)
		fail_msg("%u:%u: %s in: %s", error.line, error.column, error.message, text);
	return file;
}

static const struct assign_value *first_value(const struct assign_stanzas *file)
{
	return assign_binding_get(assign_stanza_get(assign_stanzas_get(file, 0), 0), 0);
}

static void values_have_their_types(void **state)
{
	static const struct {
		const char *text, *type;
		double number;
	} cases[] = {
		{ "7", "integer", 7 },
		{ "-12", "integer", -12 },
		{ "010", "integer", 10 },
		{ "-1.293e3", "floating", -1293 },
		{ "1.", "floating", 1 },
		{ ".5", "floating", .5 },
		{ "1e5", "floating", 1e5 },
		{ "25E-2", "floating", .25 },
		{ "0x10a5", "hex", 0x10a5 },
		{ "0XFF", "hex", 255 },
		{ "0o1273", "octal", 01273 },
		{ "0O7", "octal", 7 },
		{ "'x'", "character", 'x' },
		{ "' '", "character", ' ' },
		{ "'#'", "character", '#' },
		{ "'}'", "character", '}' },
		{ "'\\n'", "character", 10 },
		{ "'\\t'", "character", 9 },
		{ "'\\b'", "character", 8 },
		{ "'\\r'", "character", 13 },
		{ "'\\f'", "character", 12 },
		{ "'\\e'", "character", 27 },
		{ "'\\\\'", "character", '\\' },
		{ "'\\''", "character", '\'' },
		{ "'\\^'", "character", '^' },
		{ "'^@'", "character", 0 },
		{ "'^L'", "character", 12 },
		{ "'^['", "character", 27 },
		{ "'^\\'", "character", 28 },
		{ "'^^'", "character", 30 },
		{ "'^_'", "character", 31 },
		{ "'^?'", "character", 127 },
		{ "'^a'", "character", 'a' },
		{ "'\\q'", "character", 'q' },
		{ "'\\7'", "character", 7 },
		{ "'\\377'", "character", 255 },
		{ "\"a string\"", "string", 0 },
		{ "\"\"", "string", 0 },
		{ "-", "other", 0 },
		{ "+5", "other", 0 },
		{ "0x", "other", 0 },
		{ "0o8", "other", 0 },
		{ "'ab'", "other", 0 },
		{ "it's", "other", 0 },
		{ ".", "other", 0 },
		{ "1e", "other", 0 },
		{ "-0x1", "other", 0 },
		{ "/dev/net", "other", 0 },
		{ "\"a\"b", "other", 0 },
		{ "inf", "other", 0 },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		AUTO_FREE char *text = string_printf("{ name %s }", cases[i].text);
		FILE_OF(file, text);

		assert_string_equal(assign_value_get_text(first_value(file)), cases[i].text);
		assert_string_equal(assign_value_get_type_name(first_value(file)), cases[i].type);
		assert_true(assign_value_get_double(first_value(file)) == cases[i].number);
	}
}

static void strings_take_escapes_and_nul(void **state)
{
	static const char expected[] = "\033=%+ \"1\032\0#{ }\0011 x";
	FILE_OF(file, "{ cm \"\\e=%+ \\\"1^Z^@#{ }\\0011\\\nx\" }");
	size_t length;
	const char *string = assign_value_get_string(first_value(file), &length);

	(void)state;
	assert_int_equal(length, sizeof(expected) - 1);
	assert_memory_equal(string, expected, length);
}

static void lookups_match_patterns_in_order(void **state)
{
	FILE_OF(file, "{\n}\nqueue net* # comment\n file[0-9]*.? CORP\\ann \"%a "
		      "b\"\n{\n\tflags[0-9#{] 1 \\  \n 2# c\n"
		      "\thomebrew\n\t* 3}net1{x}");
	const struct assign_stanza *stanza = assign_stanzas_get(file, 1);
	const struct assign_binding *flags = assign_stanza_find(stanza, "flags7");

	(void)state;
	assert_null(assign_stanza_get_marker(assign_stanzas_get(file, 0), 0));
	assert_ptr_equal(assign_stanzas_find(file, "net1"), stanza);
	assert_ptr_equal(assign_stanzas_find(file, "file12.c"), stanza);
	assert_ptr_equal(assign_stanzas_find(file, "CORP\\ann"), stanza);
	assert_ptr_equal(assign_stanzas_find(file, "%a b"), stanza);
	assert_null(assign_stanzas_find(file, "Queue"));
	assert_ptr_equal(assign_stanza_find(stanza, "flags#"), flags);
	assert_int_equal(assign_value_get_long(assign_binding_get(flags, 1)), 2);
	assert_null(assign_binding_get(flags, 2));
	assert_null(assign_binding_get(assign_stanza_find(stanza, "homebrew"), 0));
	assert_string_equal(assign_binding_get_name(assign_stanza_find(stanza, "else")), "*");
	assert_int_equal(assign_stanza_get_line(stanza), 3);
	assert_int_equal(assign_binding_get_line(assign_stanza_find(stanza, "homebrew")), 8);
	assert_non_null(assign_stanzas_get(file, 2));
}

static void errors_say_where(void **state)
{
	static const struct {
		const char *text;
		unsigned line, column;
		const char *cause;
	} cases[] = {
		{ "{\n a 9223372036854775808 }", 2, 4, "overflows" },
		{ "{ a 0x10000000000000000 }", 1, 5, "overflows" },
		{ "{ a 1e999 }", 1, 5, "overflows" },
		{ "{ a 1e-999 }", 1, 5, "overflows" },
		{ "{ a '\\400' }", 1, 5, "overflows" },
		{ "{ a \"\\400\" }", 1, 5, "overflows" },
		{ "{ a \"open\n}", 1, 5, "not closed" },
		{ "a\n}", 2, 1, "stray '}'" },
		{ "a {\nb {\n}", 2, 3, "stray '{'" },
		{ "a\n {\nb", 2, 2, "not closed" },
		{ "{} lone", 1, 4, "no stanza" },
	};
	FILE_OF(largest, "{ a -9223372036854775808 }");

	(void)state;
	assert_true(assign_value_get_long(first_value(largest)) == LONG_MIN);
	for (size_t i = 0; i < COUNT(cases); i++) {
		struct assign_syntax_error error;
		struct assign_stanzas *file;

		assert_int_equal(
			assign_stanzas_parse(cases[i].text, strlen(cases[i].text), &file, &error),
			-EINVAL);
		assert_contains(error.message, cases[i].cause);
		assert_int_equal(error.line, cases[i].line);
		assert_int_equal(error.column, cases[i].column);
	}
}

static size_t random_text(uint64_t *seed, char text[8])
{
	static const char alphabet[] = "ab019.-exo \t\"'\\^#{}[]*!\xef\x1a";
	size_t length = random_below(seed, 7);

	for (size_t i = 0; i < length; i++)
		text[i] = alphabet[random_below(seed, sizeof(alphabet) - 1)];
	text[length] = '\0';
	return length;
}

static void add_random_binding(uint64_t *seed, struct assign_stanza *stanza)
{
	struct assign_binding *binding;
	char text[8];

	random_text(seed, text);
	assert_int_equal(assign_stanza_add(stanza, text, &binding), 0);
	for (unsigned i = random_below(seed, 8); i--;) {
		size_t length = random_text(seed, text);

		if (assign_binding_add(binding, text) == 0)
			continue;
		text[random_below(seed, 8)] = (char)random_below(seed, 32);
		assert_int_equal(assign_binding_add_string(binding, text, length), 0);
		assert_int_equal(binding->values[binding->count - 1]->length, length);
		assert_memory_equal(binding->values[binding->count - 1]->string, text, length);
	}
}

static void assert_same_stanza(const struct assign_stanza *a, const struct assign_stanza *b)
{
	assert_int_equal(a->markers.count, b->markers.count);
	for (size_t i = 0; i < a->markers.count; i++)
		assert_string_equal(a->markers.items[i], b->markers.items[i]);
	assert_int_equal(a->count, b->count);
	for (size_t i = 0; i < a->count; i++) {
		assert_string_equal(a->bindings[i]->name, b->bindings[i]->name);
		assert_int_equal(a->bindings[i]->count, b->bindings[i]->count);
		for (size_t j = 0; j < a->bindings[i]->count; j++) {
			assert_string_equal(a->bindings[i]->values[j]->text,
					    b->bindings[i]->values[j]->text);
			assert_int_equal(a->bindings[i]->values[j]->type,
					 b->bindings[i]->values[j]->type);
		}
	}
}

static void writing_then_reading_is_the_identity(void **state)
{
	uint64_t seed = 1988;

	(void)state;
	for (int round = 0; round < 20000; round++) {
		AUTO(stanzas_release) struct assign_stanzas *file = NULL;
		AUTO_FREE char *written = NULL;
		struct assign_stanza *stanza;
		char text[8];

		assert_int_equal(assign_stanzas_new(&file), 0);
		assert_int_equal(assign_stanzas_add(file, &stanza), 0);
		for (unsigned i = random_below(&seed, 4); i--;) {
			random_text(&seed, text);
			assert_int_equal(assign_stanza_add_marker(stanza, text), 0);
		}
		for (unsigned i = random_below(&seed, 4); i--;)
			add_random_binding(&seed, stanza);
		assert_int_equal(assign_stanzas_format(file, &written), 0);
		FILE_OF(again, written);
		assert_int_equal(again->count, 1);
		assert_same_stanza(stanza, again->stanzas[0]);
	}
}

static void files_go_through_descriptors(void **state)
{
	AUTO(stanzas_release) struct assign_stanzas *again = NULL;
	FILE_OF(file, "adm3a { co 80\n ho '^^' }");
	int ends[2];

	(void)state;
	assert_int_equal(pipe(ends), 0);
	assert_int_equal(assign_stanzas_write(file, ends[1]), 0);
	close(ends[1]);
	assert_int_equal(assign_stanzas_read(ends[0], &again, NULL), 0);
	close(ends[0]);
	assert_same_stanza(file->stanzas[0], again->stanzas[0]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(values_have_their_types),
		cmocka_unit_test(strings_take_escapes_and_nul),
		cmocka_unit_test(lookups_match_patterns_in_order),
		cmocka_unit_test(errors_say_where),
		cmocka_unit_test(writing_then_reading_is_the_identity),
		cmocka_unit_test(files_go_through_descriptors),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
