// SPDX-License-Identifier: BSD-3-Clause
#include "profile/options.h"

#include <string.h>

#include "base/ascii.h"
#include "base/path.h"
#include "facts/substitute.h"
#include "profile/grace.h"
#include "profile/volume_line.h"

static bool read_octal(const char *value, unsigned *mode)
{
	size_t digits = strspn(value, "01234567");

	*mode = (unsigned)strtoul(value, NULL, 8);
	return !value[digits] && digits >= 3 && digits <= 4;
}

static int parse_create_mode(struct parser *p, const char *value)
{
	if (!read_octal(value, &p->line->create_mode))
		return REFUSE(p, "'create=%s' needs an octal mode, such as create=0750", value);
	return 0;
}

static int parse_mode(struct parser *p, const char *value)
{
	if (!read_octal(value, &p->line->mode))
		return REFUSE(p, "'mode=%s' needs an octal mode, such as mode=0660", value);
	if (p->line->mode > 0777)
		return REFUSE(p,
			      "'mode=%s' takes permission bits only; for a shared group, make the "
			      "source set-gid",
			      value);
	return 0;
}

static int parse_at(struct parser *p, const char *value)
{
	if (p->at)
		return REFUSE(p, "'at=' is given twice; use a line for each place");
	if (*value != '/' && !string_after(value, "~/"))
		return REFUSE(p, "'at=%s' needs a path that starts with / or ~/", value);
	p->at = value;
	return substitution_check(value, &p->fault);
}

static int parse_grace(struct parser *p, const char *value)
{
	return grace_parse(value, &p->line->grace, &p->fault);
}

static int parse_as(struct parser *p, const char *value)
{
	const char *colon = strchr(value, ':');

	if (!*value || colon == value || (colon && (!colon[1] || strchr(colon + 1, ':'))))
		return REFUSE(p, "'as=%s' needs USER or USER:GROUP", value);
	if (substitution_present(value))
		return REFUSE(p, "'as=%s' takes no substitution", value);
	p->line->as = strdup(value);
	return p->line->as ? 0 : fault_memory(&p->fault);
}

static const struct option {
	const char *name;
	unsigned flags;
	bool admin_only, once;
	int (*parse_value)(struct parser *p, const char *value);
} options[] = {
	{ "link", .flags = LINE_LINK },
	{ "noexec", .flags = LINE_NOEXEC },
	{ "create", .flags = LINE_CREATE },
	{ "create=", LINE_CREATE | LINE_CREATE_MODE, .parse_value = parse_create_mode },
	{ "parents", .flags = LINE_PARENTS },
	{ "optional", .flags = LINE_OPTIONAL },
	{ "required", LINE_REQUIRED, .admin_only = true },
	{ "at=", .parse_value = parse_at, .admin_only = true },
	{ "grace=", LINE_GRACE, .admin_only = true, .once = true, .parse_value = parse_grace },
	{ "mode=", LINE_MODE, .admin_only = true, .once = true, .parse_value = parse_mode },
	{ "as=", LINE_AS, .admin_only = true, .once = true, .parse_value = parse_as },
	{ "log", LINE_LOG, .admin_only = true },
	{ "follow", LINE_FOLLOW, .admin_only = true },
	{ "type=", LINE_TYPE, .admin_only = true, .once = true,
	  .parse_value = volume_line_parse_type },
	{ "options=", LINE_OPTIONS, .admin_only = true, .once = true,
	  .parse_value = volume_line_parse_options },
	{ "password", LINE_PASSWORD, .admin_only = true },
};

static const struct option *find_option(const char *word)
{
	size_t length = strcspn(word, "=");

	for (size_t i = 0; i < COUNT(options); i++)
		if (ascii_spells(word, length + (word[length] == '='), options[i].name))
			return &options[i];
	return NULL;
}

bool option_is(const char *word)
{
	return find_option(word);
}

int option_parse(struct parser *p, const char *word)
{
	const struct option *option = find_option(word);

	if (!option)
		return REFUSE(p, "'%s' is not an option", word);
	if (p->line->kind == LINE_CANCEL)
		return REFUSE(p, "a line that cancels takes conditions only, not '%s'", word);
	if (option->admin_only && !p->line->admin)
		return REFUSE(p,
			      "'%s' is for administrators' profiles only, which nobody but root "
			      "can change",
			      option->name);
	if (option->once && p->line->flags & option->flags)
		return REFUSE(p, "'%s' is given twice", option->name);
	p->line->flags |= option->flags;
	return option->parse_value ? option->parse_value(p, word + strlen(option->name)) : 0;
}

/* A value never holds a slash, so this can be counted before the substitutions are made. */
static int count_parents(struct parser *p)
{
	AUTO_FREE char *path = strdup(p->path);
	bool varies = false;

	if (!path)
		return fault_memory(&p->fault);
	path_tidy(path);
	for (char *rest = path; rest && strchr(rest, '/');) {
		varies |= substitution_present(strsep(&rest, "/"));
		p->line->parents += varies;
	}
	return 0;
}

int options_finish(struct parser *p)
{
	unsigned flags = p->line->flags;

	if (flags & LINE_LINK && (p->at || flags & LINE_NOEXEC))
		return REFUSE(p, "a link cannot do what '%s' asks; drop one of them",
			      p->at ? "at=" : "noexec");
	if (flags & LINE_OPTIONAL && flags & (LINE_REQUIRED | LINE_CREATE))
		return REFUSE(p, "'optional' contradicts '%s'; drop one of them",
			      flags & LINE_REQUIRED ? "required" : "create");
	if (volume_line_finish(p) < 0)
		return -EINVAL;
	if (!(flags & LINE_PARENTS))
		return 0;
	if (!(flags & LINE_CREATE))
		return REFUSE(p, "'parents' needs 'create'");
	return count_parents(p);
}
