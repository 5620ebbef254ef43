// SPDX-License-Identifier: BSD-3-Clause
#include "profile/volume_line.h"

#include <string.h>

#include "base/ascii.h"
#include "facts/substitute.h"
#include "profile/mount_options.h"
#include "profile/volume_kind.h"

/*
 * With one of these in a user's or a group's name, the rest of that name could be read as an option
 * or as another server. mount.cifs copies the source into the options, so it holds for that too.
 */
#define SEPARATORS ",=:\"\\"

#define NO_SECRETS \
	"every user could read it; write 'password' after the rights, or name a file with " \
	"credentials="

static const struct {
	const char *option, *why;
} refused_options[] = {
	{ "bind", "a line without type= makes a bind mount" },
	{ "rbind", "a line without type= makes a bind mount" },
	{ "move", "a volume is a new mount" },
	{ "remount", "a volume is a new mount" },
	{ "bg", "the login needs the volume at once" },
	{ "password", NO_SECRETS },
	{ "password2", NO_SECRETS },
	{ "pass", NO_SECRETS },
	{ "pass2", NO_SECRETS },
};

int volume_line_parse_type(struct parser *p, const char *value)
{
	char *type = p->line->type = strdup(value);

	if (!type)
		return fault_memory(&p->fault);
	for (char *c = type; *c; c++)
		*c = ascii_lower(*c);
	if (!glob_matches("[a-z0-9]*", type) || strlen(type) >= VOLUME_TYPE_SIZE ||
	    type[strspn(type, "abcdefghijklmnopqrstuvwxyz0123456789._-")])
		return REFUSE(p,
			      "'type=%s' needs one file system, such as tmpfs, cifs, nfs or luks",
			      value);
	if (string_after(type, "fuse"))
		return REFUSE(p,
			      "'type=%s' needs a server process, and a volume must be one that the "
			      "kernel mounts",
			      value);
	if (string_after(type, "crypt"))
		return REFUSE(p, "'type=%s' is not known; for an encrypted volume write type=luks",
			      value);
	if (strcmp(type, "none") == 0 || strcmp(type, "bind") == 0)
		return REFUSE(p,
			      "'type=%s' is not a file system; a line without type= makes a bind "
			      "mount",
			      value);
	memcpy(p->line->options.type, type, strlen(type));
	return 0;
}

static int check_option(struct parser *p, const char *option)
{
	size_t length = strcspn(option, "=");

	if (strcspn(option, "<") < length)
		return REFUSE(p,
			      "in options=, a substitution must be the value of an option, as in "
			      "uid=<uid>");
	if (glob_matches_any_case("user*=*%*", option))
		return REFUSE(p, "options= cannot have a password after '%%': " NO_SECRETS);
	for (size_t i = 0; i < COUNT(refused_options); i++)
		if (ascii_spells(option, length, refused_options[i].option))
			return REFUSE(p, "options= cannot have '%s': %s", refused_options[i].option,
				      refused_options[i].why);
	return 0;
}

int volume_line_parse_options(struct parser *p, const char *value)
{
	AUTO(strings_clear) struct strings options = { 0 };
	bool quoted = false;

	for (const char *c = value; *c; c++)
		quoted ^= *c == '"';
	if (quoted)
		return REFUSE(p, "options= has a double quote that is not closed");
	if (mount_options_split(value, &options) < 0)
		return fault_memory(&p->fault);
	for (size_t i = 0; i < options.count; i++)
		if (check_option(p, options.items[i]) < 0)
			return -EINVAL;
	p->options = value;
	return substitution_check(value, &p->fault);
}

int volume_line_parse_source(struct parser *p, const char *word)
{
	const struct volume_kind *kind = volume_kind_of(p->line->type, word);

	p->path = word;
	p->line->start = FROM_VOLUME;
	if (!*word)
		return REFUSE(p, "the path is empty");
	if (*word == '~' ||
	    (kind->id == VOLUME_LUKS && *word != '/' && !volume_directory_of_tag(word)))
		return REFUSE(p,
			      "'%s': a device or image needs its whole path, in a place that only "
			      "root can change",
			      word);
	if (kind->source_glob && !glob_matches(kind->source_glob, word))
		return REFUSE(p, "'%s': %s", word, kind->source_form);
	return substitution_check(word, &p->fault);
}

int volume_line_finish(struct parser *p)
{
	const struct line *line = p->line;

	if (!line->type && line->flags & (LINE_OPTIONS | LINE_PASSWORD))
		return REFUSE(p, "'%s' needs 'type='", p->options ? "options=" : "password");
	if (!line->type)
		return 0;
	if (line->flags & (LINE_LINK | LINE_FOLLOW))
		return REFUSE(
			p, "'%s' cannot go with 'type=', since the host does not have the volume",
			line->flags & LINE_LINK ? "link" : "follow");
	if (line->flags & LINE_CREATE)
		return REFUSE(p,
			      "'create' cannot go with 'type='; to make a directory in the volume, "
			      "add a line with the path %s:x",
			      p->name);
	if (line->flags & LINE_PASSWORD && !volume_kind_of(line->type, p->path)->takes_password)
		return REFUSE(p, "'password' is for type=cifs and type=luks");
	return 0;
}

int volume_line_substitute(struct parser *p)
{
	struct line *line = p->line;
	/* Such a path is opened as a file, and never split up. */
	bool is_file = *p->path == '/' && volume_kind_of(line->type, p->path)->is_on_device;
	int in_path = substitute_without(p->facts, p->path, is_file ? "" : SEPARATORS, &line->path,
					 &p->fault);

	if (in_path < 0)
		return in_path;
	if (*line->path == '-')
		return REFUSE(p, "'%s' starts with a dash, so mount would take it for a flag",
			      line->path);
	int in_options = substitute_without(p->facts, p->options ? p->options : "", SEPARATORS,
					    &line->mount_options, &p->fault);
	return in_options < 0 ? in_options : in_path || in_options;
}
