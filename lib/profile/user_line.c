// SPDX-License-Identifier: BSD-3-Clause
/* A user's process can send a line that has never met the parser. */
#include <string.h>

#include "profile/options.h"

int line_check_request(const struct line *line, struct fault *fault)
{
	const char *const fields[] = { line->name, line->base, line->path, line->bits };
	const char *forbidden = options_find_admin_only(line);
	bool sound = line->kind != LINE_INCLUDE;

	if (forbidden)
		return fault_set(fault, -EPERM, "'%s' is for administrators' profiles only",
				 forbidden);
	for (size_t i = 0; i < COUNT(fields); i++)
		sound &= !fields[i] || strlen(fields[i]) <= LINE_LIMIT;
	if (line->kind == LINE_MAKE || line->kind == LINE_CANCEL)
		sound &= line->name && *line->name && !strchr(line->name, ':');
	if (line->kind == LINE_MAKE)
		sound &= line->path && line->bits &&
			 (line->start == FROM_NAME) == (line->base != NULL) &&
			 (line->start == FROM_ROOT) == (*line->path == '/') &&
			 line->start != FROM_HERE && line->start != FROM_VOLUME;
	return sound ? 0 : fault_set(fault, -EBADMSG, "the request is malformed");
}
