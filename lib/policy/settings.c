// SPDX-License-Identifier: BSD-3-Clause
#include "policy/settings.h"

#include <string.h>

#include "base/ascii.h"
#include "base/path.h"
#include "facts/substitute.h"
#include "policy/marker.h"
#include "policy/values.h"

#define MANY SIZE_MAX
#define FIELD(member) offsetof(struct policy, member)
#define REFUSE(a, ...) fault_set((a)->fault, -EINVAL, __VA_ARGS__)

static void *field(const struct application *a)
{
	return (char *)a->policy + a->setting->offset;
}

static int read_number(const struct application *a, size_t index, long most, long *number)
{
	const struct assign_value *value = assign_binding_get(a->binding, index);
	enum assign_value_type type = assign_value_get_type(value);

	*number = assign_value_get_long(value);
	if ((type != ASSIGN_VALUE_INTEGER && type != ASSIGN_VALUE_HEX &&
	     type != ASSIGN_VALUE_OCTAL) ||
	    *number < 0 || *number > most)
		return REFUSE(a, "expected a whole number from 0 to %ld, not '%s'", most,
			      assign_value_get_text(value));
	return 0;
}

static int test_globs(struct application *a, enum fact fact)
{
	for (size_t i = 0; i < a->words.count; i++)
		if (strchr(a->words.items[i], ','))
			return REFUSE(a, "'%s': separate values with blanks, not commas",
				      a->words.items[i]);
	return a->wanted && facts_match_list(&a->policy->facts, fact, &a->words, false) > 0;
}

static int test_service(struct application *a)
{
	return test_globs(a, FACT_SERVICE);
}

static int test_host(struct application *a)
{
	return test_globs(a, FACT_HOST);
}

static int test_uid(struct application *a)
{
	struct facts *facts = &a->policy->facts;
	long low, high;

	if (a->words.count != 2)
		return REFUSE(a, "expected two numbers, the lowest uid and the highest");
	if (read_number(a, 0, LONG_MAX, &low) < 0 || read_number(a, 1, LONG_MAX, &high) < 0)
		return -EINVAL;
	if (low > high)
		return REFUSE(a, "no uid is between %ld and %ld; put the lowest first", low, high);
	if (!a->wanted || facts->anyone)
		return 1;
	int r = identity_load(&facts->user);
	if (r < 0)
		return identity_fault(&facts->user, r, a->fault);
	return facts->user.uid >= (unsigned long)low && facts->user.uid <= (unsigned long)high;
}

static int test_except(struct application *a)
{
	struct facts *facts = &a->policy->facts;
	bool holds = true;

	for (size_t i = 0; i < a->words.count; i++) {
		int r = marker_matches(facts, a->words.items[i],
				       a->wanted && holds && !facts->anyone, a->fault);

		if (r < 0)
			return r;
		holds &= !r;
	}
	return holds;
}

static int check_absolute(const struct application *a, const char *path)
{
	return *path == '/' ? 0 :
			      REFUSE(a,
				     "expected an absolute path, not '%s'; a path with a blank "
				     "needs double quotes",
				     path);
}

static int add_profiles(struct application *a)
{
	for (size_t i = 0; i < a->words.count; i++) {
		if (check_absolute(a, a->words.items[i]) < 0 ||
		    substitution_check(a->words.items[i], a->fault) < 0)
			return -EINVAL;
		if (!a->wanted)
			continue;
		struct profile_binding *profile =
			ARRAY_PUSH(a->policy->profiles, a->policy->profile_count);
		if (!profile || !(profile->file = strdup(a->file)))
			return fault_memory(a->fault);
		profile->path = TAKE(a->words.items[i]);
		profile->line = assign_binding_get_line(a->binding);
	}
	return 0;
}

static int set_sources(struct application *a)
{
	AUTO(buffer_clear) struct buffer text = { 0 };

	for (size_t i = 0; i < a->words.count; i++)
		buffer_printf(&text, "%s ", a->words.items[i]);
	return text.failed ? fault_memory(a->fault) : chain_parse(text.data, field(a), a->fault);
}

static int set_words(struct application *a)
{
	struct strings *list = field(a), old = *list;

	*list = a->words;
	a->words = old;
	return 0;
}

static int set_word(struct application *a)
{
	char **word = field(a);

	free(*word);
	*word = TAKE(a->words.items[0]);
	return 0;
}

static int set_program(struct application *a)
{
	return check_absolute(a, a->words.items[0]) < 0 ? -EINVAL : set_words(a);
}

static int set_root(struct application *a)
{
	char *path = a->words.items[0];

	path_tidy(path);
	if (check_absolute(a, path) < 0)
		return -EINVAL;
	return path[1] ? set_word(a) :
			 REFUSE(a, "expected a directory of its own, such as /run/assign");
}

static int set_matrices(struct application *a)
{
	for (size_t i = 0; i < a->words.count; i++) {
		if (check_absolute(a, a->words.items[i]) < 0)
			return -EINVAL;
		if (substitution_present(a->words.items[i]))
			return REFUSE(a, "a matrix tree is the same for all users, so it takes no "
					 "substitution");
	}
	if (a->wanted && a->policy->matrices.count &&
	    strings_take(&a->policy->warnings,
			 string_printf("%s:%u: this 'matrices' replaces an earlier one; name all "
				       "trees on one line",
				       a->file, assign_binding_get_line(a->binding))) < 0)
		return fault_memory(a->fault);
	return set_words(a);
}

static int set_choice(struct application *a)
{
	const char *const *choices = a->setting->choices, *word = a->words.items[0];

	for (unsigned i = 0; i < COUNT(a->setting->choices) && choices[i]; i++) {
		if (ascii_compare(word, choices[i]) == 0) {
			*(unsigned *)field(a) = i;
			return 0;
		}
	}
	if (choices[2])
		return REFUSE(a, "expected %s, %s or %s, not '%s'", choices[0], choices[1],
			      choices[2], word);
	return REFUSE(a, "expected %s or %s, not '%s'", choices[0], choices[1], word);
}

static int set_seconds(struct application *a)
{
	const struct assign_value *value = assign_binding_get(a->binding, 0);
	double seconds = assign_value_get_double(value);

	if (assign_value_get_type(value) > ASSIGN_VALUE_OCTAL || seconds < 0 || seconds > 1e10)
		return REFUSE(a, "expected a number of seconds, not '%s'",
			      assign_value_get_text(value));
	*(usec_t *)field(a) = (usec_t)(seconds * (double)SECOND);
	return 0;
}

static int set_timeout(struct application *a)
{
	if (set_seconds(a) < 0)
		return -EINVAL;
	return *(usec_t *)field(a) > 0 ? 0 : REFUSE(a, "expected more than 0 seconds");
}

static int set_count(struct application *a)
{
	long count;
	int r = read_number(a, 0, INT_MAX, &count);

	*(unsigned *)field(a) = (unsigned)count;
	return r;
}

static int set_matrix(struct application *a)
{
	int r = assign_matrix_parse(a->words.items[0], field(a));

	if (r == -EPERM)
		return REFUSE(
			a,
			"a matrix needs D or A in some part, or its entry could never be removed");
	return r < 0 ? REFUSE(a, "expected a matrix such as /DAURW/ARW/RW/R, not '%s'",
			      a->words.items[0]) :
		       0;
}

const struct setting policy_settings[] = {
	{ "host", CONDITION_ON_MACHINE, MANY, .apply = test_host },
	{ "service", CONDITION_ON_LOGIN, MANY, .apply = test_service },
	{ "uid", CONDITION_ON_LOGIN, MANY, .apply = test_uid },
	{ "except", CONDITION_ON_LOGIN, MANY, .apply = test_except },
	{ "profile", SETTING_OF_LOGIN, MANY, .apply = add_profiles },
	{ "sources", SETTING_OF_LOGIN, MANY, set_sources, .offset = FIELD(settings.sources) },
	{ "program", SETTING_OF_LOGIN, MANY, set_program, .offset = FIELD(program) },
	{ "program_user", SETTING_OF_LOGIN, 1, set_word, .offset = FIELD(program_user) },
	{ "cache_age", SETTING_OF_LOGIN, 1, set_seconds, .offset = FIELD(settings.cache_age) },
	{ "method",
	  SETTING_OF_LOGIN,
	  1,
	  set_choice,
	  FIELD(settings.method),
	  { "auto", "mount", "link" } },
	{ "unenforced_links",
	  SETTING_OF_LOGIN,
	  1,
	  set_choice,
	  FIELD(settings.unenforced_links),
	  { "no", "yes" } },
	{ "logout", SETTING_OF_LOGIN, 1, set_choice, FIELD(settings.keep), { "revoke", "keep" } },
	{ "timeout", SETTING_OF_LOGIN, 1, set_timeout, .offset = FIELD(settings.timeout) },
	{ "volume_timeout", SETTING_OF_LOGIN, 1, set_timeout, .offset = FIELD(volume_timeout) },
	{ "max_assignments", SETTING_OF_LOGIN, 1, set_count,
	  .offset = FIELD(settings.max_assignments) },
	{ "root", SETTING_OF_MACHINE, 1, set_root, .offset = FIELD(root) },
	{ "mctype", SETTING_OF_MACHINE, 1, set_word, .offset = FIELD(facts.mctype) },
	{ "mcname", SETTING_OF_MACHINE, 1, set_word, .offset = FIELD(facts.mcname) },
	{ "systype", SETTING_OF_MACHINE, MANY, set_words, .offset = FIELD(facts.systypes) },
	{ "protection",
	  SETTING_OF_MACHINE,
	  1,
	  set_choice,
	  FIELD(settings.protection_old),
	  { "matrix", "old" } },
	{ "matrices", SETTING_OF_MACHINE, MANY, set_matrices, .offset = FIELD(matrices) },
	{ "file_matrix", SETTING_OF_MACHINE, 1, set_matrix,
	  .offset = FIELD(settings.matrix_tree.file) },
	{ "directory_matrix", SETTING_OF_MACHINE, 1, set_matrix,
	  .offset = FIELD(settings.matrix_tree.directory) },
	{ 0 },
};

int setting_apply(struct application a)
{
	int r = values_as_words(a.binding, &a.words, a.fault);

	if (r == 0 && !a.words.count)
		r = REFUSE(&a, "expected a value");
	if (r == 0 && a.words.count > a.setting->most)
		r = REFUSE(&a, "expected one value; a value with a blank needs double quotes");
	if (r == 0)
		r = a.setting->apply(&a);
	strings_clear(&a.words);
	return r;
}
