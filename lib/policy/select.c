// SPDX-License-Identifier: BSD-3-Clause
/* Which stanzas apply. Those that do not are checked all the same: a policy is broken for all. */
#include "base/ascii.h"
#include "base/text.h"
#include "policy/marker.h"
#include "policy/settings.h"
#include "stanza/model.h"

#include <string.h>

struct selection {
	struct policy *policy;
	struct policy *discard; /* takes the settings of stanzas that do not apply */
	const char *file;
	const struct assign_stanza *stanza;
	bool applies;
	bool personal; /* whether it applies depends on the login */
	struct fault *fault;
};

static int say_where(const struct selection *s, int error, unsigned line, const char *name)
{
	if (error == -ESRCH)
		return error;
	return fault_set(s->fault, error, "%s:%u: %s%s%s", s->file, line, name, *name ? ": " : "",
			 s->fault->text);
}

static int test_markers(struct selection *s)
{
	struct facts *facts = &s->policy->facts;

	s->personal = s->stanza->markers.count > 0;
	s->applies = !s->personal || facts->anyone;
	for (size_t i = 0; i < s->stanza->markers.count; i++) {
		int r = marker_matches(facts, s->stanza->markers.items[i], !s->applies, s->fault);

		if (r < 0)
			return say_where(s, r, s->stanza->line, "");
		s->applies |= r;
	}
	return 0;
}

static int apply_setting(struct selection *s, const struct setting *setting,
			 const struct assign_binding *binding)
{
	bool condition = setting->kind <= CONDITION_ON_LOGIN;
	struct application application = {
		.policy = condition || s->applies ? s->policy : s->discard,
		.setting = setting,
		.binding = binding,
		.file = s->file,
		.wanted = s->applies,
		.fault = s->fault,
	};

	if (setting->kind == SETTING_OF_MACHINE && s->personal)
		return fault_set(s->fault, -EINVAL,
				 "this is a setting of the machine; move it to a stanza that names "
				 "no users and has no condition but host");
	int r = setting_apply(application);
	s->personal |= setting->kind == CONDITION_ON_LOGIN;
	if (condition && r == 0)
		s->applies = false;
	return r;
}

static int refuse_name(const struct selection *s, const char *name)
{
	const struct setting *nearest = policy_settings;

	if (text_check_word(name, strlen(name), false, s->fault) < 0)
		return -EINVAL;
	for (const struct setting *setting = policy_settings; setting->name; setting++)
		if (spelling_distance(name, setting->name) < spelling_distance(name, nearest->name))
			nearest = setting;
	if (!spelling_is_near(name, nearest->name))
		return fault_set(s->fault, -EINVAL,
				 "there is no setting '%s'; assign.conf(5) lists them", name);
	return fault_set(s->fault, -EINVAL, "there is no setting '%s'; did you mean '%s'?", name,
			 nearest->name);
}

/* A name is a pattern, so one binding can stand for several settings. */
static int apply_binding(struct selection *s, const struct assign_binding *binding, bool conditions)
{
	bool known = false;

	for (const struct setting *setting = policy_settings; setting->name; setting++) {
		if (!glob_matches(binding->name, setting->name))
			continue;
		known = true;
		if ((setting->kind <= CONDITION_ON_LOGIN) != conditions)
			continue;
		int r = apply_setting(s, setting, binding);
		if (r < 0)
			return say_where(s, r, binding->line, setting->name);
	}
	return known ? 0 : say_where(s, refuse_name(s, binding->name), binding->line, "");
}

static int apply_stanza(struct selection *s)
{
	const struct assign_stanza *stanza = s->stanza;
	int r = test_markers(s);

	for (size_t i = 0; r == 0 && i < stanza->count; i++)
		r = apply_binding(s, stanza->bindings[i], true);
	for (size_t i = 0; r == 0 && i < stanza->count; i++)
		r = apply_binding(s, stanza->bindings[i], false);
	if (r == 0 && s->applies &&
	    strings_take(&s->policy->stanzas, string_printf("%s:%u", s->file, stanza->line)) < 0)
		return fault_memory(s->fault);
	return r;
}

int policy_apply(struct policy *policy, const char *file, const char *text, size_t length,
		 struct fault *fault)
{
	AUTO(stanzas_release) struct assign_stanzas *stanzas = NULL;
	AUTO(policy_clear) struct policy discard = { 0 };
	struct selection s = {
		.policy = policy, .discard = &discard, .file = file, .fault = fault
	};
	struct assign_syntax_error error;
	int r = assign_stanzas_parse(text, length, &stanzas, &error);

	if (r < 0 && error.line)
		return fault_set(fault, r, "%s:%u:%u: %s", file, error.line, error.column,
				 error.message);
	if (r < 0)
		return fault_set(fault, r, "%s: %s", file, error.message);
	for (size_t i = 0; r == 0 && (s.stanza = assign_stanzas_get(stanzas, i)); i++)
		r = apply_stanza(&s);
	return r;
}
