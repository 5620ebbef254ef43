// SPDX-License-Identifier: BSD-3-Clause
#include "profile/option_table.h"

#include <stddef.h>
#include <stdio.h>
#include <string.h>

#include "base/ascii.h"
#include "facts/substitute.h"
#include "profile/volume_line.h"

#define FIELD(member) \
	.offset = offsetof(struct options, member), .size = sizeof((struct options){ 0 }.member)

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

/* Written apart from the word, as "create" and "create=" are two rows. */
static bool format_create_mode(const struct line *line, struct buffer *out)
{
	buffer_printf(out, "=%04o", line->create_mode);
	return true;
}

/* Where it starts follows from a substitution, which has been made by now. */
static bool format_parents(const struct line *line, struct buffer *out)
{
	(void)line;
	buffer_add_string(out, " parents");
	return false;
}

static int parse_grace(struct parser *p, const char *value)
{
	return grace_parse(value, &p->line->options.grace, &p->fault);
}

static void print_grace(const struct options *options, struct buffer *out)
{
	buffer_add_string(out, grace_format(options->grace).text);
}

static void describe_grace(const struct options *options, struct buffer *out)
{
	buffer_add_string(out,
			  "; the user's own files can be listed, resumed, replaced and deleted");
	if (options->grace != GRACE_FOREVER)
		buffer_printf(out, " for %s after they were made",
			      grace_format(options->grace).text);
}

static int parse_mode(struct parser *p, const char *value)
{
	struct mode_option *mode = &p->line->options.mode;

	mode->is_set = true;
	if (!read_octal(value, &mode->bits))
		return REFUSE(p, "'mode=%s' needs an octal mode, such as mode=0660", value);
	if (mode->bits > 0777)
		return REFUSE(p,
			      "'mode=%s' takes permission bits only; for a shared group, make the "
			      "source set-gid",
			      value);
	return 0;
}

static void print_mode(const struct options *options, struct buffer *out)
{
	buffer_printf(out, "%04o", options->mode.bits);
}

static void describe_mode(const struct options *options, struct buffer *out)
{
	buffer_printf(out, "; new files get the mode %04o", options->mode.bits);
}

static int parse_as(struct parser *p, const char *value)
{
	const char *colon = strchr(value, ':');

	if (!*value || colon == value || (colon && (!colon[1] || strchr(colon + 1, ':'))))
		return REFUSE(p, "'as=%s' needs USER or USER:GROUP", value);
	if (substitution_present(value))
		return REFUSE(p, "'as=%s' takes no substitution", value);
	snprintf(p->line->options.as, sizeof(p->line->options.as), "%s", value);
	p->line->as = strdup(value);
	return p->line->as ? 0 : fault_memory(&p->fault);
}

static bool format_as(const struct line *line, struct buffer *out)
{
	return words_append(out, " as=", line->as);
}

static void print_as(const struct options *options, struct buffer *out)
{
	buffer_add_string(out, options->as);
}

static void describe_as(const struct options *options, struct buffer *out)
{
	buffer_printf(
		out,
		"; all this as %s, whose files appear as the user's own, which gives more than "
		"Unix permissions do",
		options->as);
}

static void describe_log(const struct options *options, struct buffer *out)
{
	(void)options;
	buffer_add_string(out, "; its use is logged");
}

static void describe_follow(const struct options *options, struct buffer *out)
{
	(void)options;
	buffer_add_string(out, "; what the host mounts or unmounts beneath it shows");
}

static void print_type(const struct options *options, struct buffer *out)
{
	buffer_add_string(out, options->type);
}

static void describe_type(const struct options *options, struct buffer *out)
{
	buffer_printf(out, "; %s", volume_kind_of(options->type, "")->description);
}

static bool format_mount_options(const struct line *line, struct buffer *out)
{
	if (!line->mount_options || !*line->mount_options)
		return true;
	return words_append(out, " options=", line->mount_options);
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

static bool format_at(const struct line *line, struct buffer *out)
{
	return words_append(out, " at=", line->at);
}

const struct option option_table[] = {
	{ "link", .flags = LINE_LINK },
	{ "noexec", .flags = LINE_NOEXEC },
	{ "required", LINE_REQUIRED, .admin_only = true },
	{ "create", .flags = LINE_CREATE },
	{ "create=", LINE_CREATE | LINE_CREATE_MODE, .parse = parse_create_mode,
	  .format = format_create_mode },
	{ "parents", LINE_PARENTS, .format = format_parents },
	{ "optional", .flags = LINE_OPTIONAL },
	{ "grace=", LINE_GRACE, .admin_only = true, .once = true, .parse = parse_grace,
	  FIELD(grace), .print = print_grace, .describe = describe_grace, .needs_assignfs = true,
	  .comparison = LARGER_GIVES_MORE },
	{ "mode=", LINE_MODE, .admin_only = true, .once = true, .parse = parse_mode, FIELD(mode),
	  .print = print_mode, .describe = describe_mode, .needs_assignfs = true,
	  .inheritance = INHERITED_AND_FIXED },
	{ "as=", LINE_AS, .admin_only = true, .once = true, .parse = parse_as, .format = format_as,
	  FIELD(as), .print = print_as, .describe = describe_as, .needs_mount = true },
	{ "log", LINE_LOG, .admin_only = true, FIELD(log), .describe = describe_log,
	  .needs_assignfs = true, .comparison = SET_GIVES_LESS },
	{ "follow", LINE_FOLLOW, .admin_only = true, FIELD(follow), .describe = describe_follow,
	  .inheritance = NOT_INHERITED, .comparison = SET_GIVES_MORE },
	{ "type=", LINE_TYPE, .admin_only = true, .once = true, .parse = volume_line_parse_type,
	  FIELD(type), .print = print_type, .describe = describe_type, .listed_first = true },
	{ "options=", LINE_OPTIONS, .admin_only = true, .once = true,
	  .parse = volume_line_parse_options, .format = format_mount_options },
	{ "password", LINE_PASSWORD, .admin_only = true },
	{ "at=", .admin_only = true, .parse = parse_at, .format = format_at },
	{ 0 },
};

void options_codec(struct wire *wire, void *object)
{
	struct options *options = object;

	wire_unsigned(wire, &options->grace);
	wire_bounded(wire, &options->mode.is_set, 2);
	wire_bounded(wire, &options->mode.bits, 01000);
	wire_bool(wire, &options->log);
	wire_bool(wire, &options->follow);
	wire_bytes(wire, options->as, sizeof(options->as) - 1);
	wire_bytes(wire, options->type, sizeof(options->type) - 1);
}

/* as= is signed by its ids, and type= by the volume's key. */
void options_sign(const struct options *options, struct buffer *out)
{
	buffer_printf(out, " %u %u:%o %d%d", options->grace, options->mode.is_set,
		      options->mode.bits, options->log, options->follow);
}
