// SPDX-License-Identifier: BSD-3-Clause
/* Reading the lines and assignments of <assign/plan.h>. */
#include "explain/report.h"

const char *assign_line_get_file(const struct assign_line *line)
{
	return line->file;
}

unsigned assign_line_get_number(const struct assign_line *line)
{
	return line->number;
}

const char *assign_line_get_text(const struct assign_line *line)
{
	return line->text;
}

const char *assign_line_get_name(const struct assign_line *line)
{
	return line->name;
}

enum assign_line_outcome assign_line_get_outcome(const struct assign_line *line)
{
	return line->outcome;
}

const char *assign_line_get_reason(const struct assign_line *line)
{
	return line->reason;
}

const char *assign_line_get_warning(const struct assign_line *line, size_t index)
{
	return index < line->warnings.count ? line->warnings.items[index] : NULL;
}

const struct assign_assignment *assign_line_get_assignment(const struct assign_line *line)
{
	return line->outcome == ASSIGN_LINE_ASSIGNED ? &line->assignment : NULL;
}

const char *assign_assignment_get_name(const struct assign_assignment *assignment)
{
	return assignment->name;
}

const char *assign_assignment_get_path(const struct assign_assignment *assignment)
{
	return assignment->path;
}

const char *assign_assignment_get_source(const struct assign_assignment *assignment)
{
	return assignment->source;
}

const char *assign_assignment_get_at(const struct assign_assignment *assignment)
{
	return assignment->at;
}

const char *assign_assignment_get_rights(const struct assign_assignment *assignment)
{
	return assignment->rights;
}

const char *assign_assignment_get_method(const struct assign_assignment *assignment)
{
	return assignment->method;
}

unsigned assign_assignment_get_flags(const struct assign_assignment *assignment)
{
	return assignment->flags;
}

const char *assign_assignment_get_word(const struct assign_assignment *assignment)
{
	return assignment->word;
}

const char *assign_assignment_get_option(const struct assign_assignment *assignment, size_t index)
{
	return index < assignment->options.count ? assignment->options.items[index] : NULL;
}
