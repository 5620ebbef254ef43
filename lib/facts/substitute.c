// SPDX-License-Identifier: BSD-3-Clause
#include "facts/substitute.h"

#include <string.h>

#include "base/ascii.h"

enum name {
	MCTYPE,
	MCTYPE2,
	MCNAME,
	USER,
	UID,
	GROUP,
	SERVICE,
	DOMAIN,
	SHORTUSER,
	EACHGROUP,
	NAME_COUNT
};

static const char *const names[NAME_COUNT] = {
	"mctype", "mctype2", "mcname", "user",	    "uid",
	"group",  "service", "domain", "shortuser", "eachgroup",
};

/* The next "<name>" in text and the length of the name. A '<' that is never closed is ordinary. */
static const char *find_next(const char *text, size_t *length)
{
	for (const char *open = text; (open = strchr(open, '<')); open++) {
		*length = strcspn(open + 1, "<>");
		if (open[1 + *length] == '>')
			return open;
	}
	return NULL;
}

static int find_name(const char *open, size_t length, struct fault *fault)
{
	for (int i = 0; i < NAME_COUNT; i++)
		if (ascii_spells(open + 1, length, names[i]))
			return i;
	return fault_set(fault, -EINVAL,
			 "'%.*s' is not a substitution; there are <user>, <shortuser>, <domain>, "
			 "<uid>, <group>, <eachgroup>, <service>, <mcname>, <mctype> and <mctype2>",
			 (int)length + 2, open);
}

bool substitution_present(const char *text)
{
	size_t length;

	return find_next(text, &length);
}

bool substitution_is_for_each_group(const char *text)
{
	for (size_t length; (text = find_next(text, &length)); text += length + 2)
		if (ascii_spells(text + 1, length, names[EACHGROUP]))
			return true;
	return false;
}

bool substitution_fits(const char *value)
{
	return !strpbrk(value, "/\r\n") && strcmp(value, ".") != 0 && strcmp(value, "..") != 0;
}

int substitution_check(const char *text, struct fault *fault)
{
	for (size_t length; (text = find_next(text, &length)); text += length + 2)
		if (find_name(text, length, fault) < 0)
			return -EINVAL;
	return 0;
}

/* One half of user@domain or DOMAIN\user. */
static char *name_part(const char *name, bool domain)
{
	const char *backslash = strchr(name, '\\');
	const char *mark = backslash ? backslash : strrchr(name, '@');

	if (!mark)
		return strdup(domain ? "" : name);
	return domain == (mark == backslash) ? strndup(name, (size_t)(mark - name)) :
					       strdup(mark + 1);
}

static char *value_of(const struct facts *facts, enum name name)
{
	if (facts->anyone && name >= USER)
		return strdup("*");
	switch (name) {
	case MCTYPE:
		return strdup(facts->mctype);
	case MCTYPE2:
		return strdup(facts_mctype2(facts));
	case MCNAME:
		return strdup(facts->mcname);
	case USER:
		return strdup(facts->user.name);
	case UID:
		return string_printf("%u", facts->user.uid);
	case GROUP:
		return strdup(facts->user.group);
	case SERVICE:
		return strdup(facts->service);
	case EACHGROUP:
		return strdup(facts->each_group ? facts->each_group : "");
	default:
		return name_part(facts->user.name, name == DOMAIN);
	}
}

static int add_value(struct facts *facts, enum name name, const char *forbidden, struct buffer *out,
		     struct fault *fault)
{
	int r = name == GROUP && !facts->anyone ? identity_load_group(&facts->user) : 0;

	if (r == -ESRCH)
		return fault_set(fault, -ENODATA, "<group> has no value: group %u has no name",
				 facts->user.gid);
	if (r < 0)
		return fault_system(fault, r, "cannot look up <group>");
	if (name == SERVICE && facts_name_service(facts, "*") < 0)
		return fault_memory(fault);
	AUTO_FREE char *value = value_of(facts, name);
	if (!value)
		return fault_memory(fault);
	/* With nothing in its place, /srv/<domain> would be all of /srv. */
	if (!*value)
		return fault_set(fault, -ENODATA,
				 "<%s> has no value in this login; add a condition such as user=",
				 names[name]);
	if (!substitution_fits(value))
		return fault_set(fault, -EINVAL, "<%s> is '%s', which cannot be part of a path",
				 names[name], value);
	if (strpbrk(value, forbidden))
		return fault_set(
			fault, -EINVAL, "<%s> is '%s', whose '%c' could change what is mounted%s",
			names[name], value, *strpbrk(value, forbidden),
			strchr(value, '\\') && name == USER ? "; use <shortuser> and <domain>" :
							      "");
	buffer_add_string(out, value);
	return 0;
}

int substitute(struct facts *facts, const char *text, char **result, struct fault *fault)
{
	return substitute_without(facts, text, "", result, fault);
}

int substitute_without(struct facts *facts, const char *text, const char *forbidden, char **result,
		       struct fault *fault)
{
	AUTO(buffer_clear) struct buffer out = { 0 };
	bool varies = false;
	size_t length;

	for (const char *open; (open = find_next(text, &length)); text = open + length + 2) {
		int name = find_name(open, length, fault);

		buffer_add(&out, text, (size_t)(open - text));
		int r = name < 0 ? name : add_value(facts, (enum name)name, forbidden, &out, fault);
		if (r < 0)
			return r;
		varies |= facts->anyone && name >= USER;
	}
	buffer_add_string(&out, text);
	*result = buffer_finish(&out);
	return *result ? varies : fault_memory(fault);
}
