// SPDX-License-Identifier: BSD-3-Clause
#include "plan/terms.h"

#include <string.h>

int terms_list(const struct terms *terms, struct strings *words)
{
	if (*terms->type && strings_take(words, string_printf("type=%s", terms->type)) < 0)
		return -ENOMEM;
	if (terms->grace &&
	    strings_take(words, string_printf("grace=%s", grace_format(terms->grace).text)) < 0)
		return -ENOMEM;
	if (terms->has_mode && strings_take(words, string_printf("mode=%04o", terms->mode)) < 0)
		return -ENOMEM;
	if (*terms->as && strings_take(words, string_printf("as=%s", terms->as)) < 0)
		return -ENOMEM;
	if (terms->log && strings_add(words, "log") < 0)
		return -ENOMEM;
	return terms->follow ? strings_add(words, "follow") : 0;
}

void terms_describe(const struct terms *terms, struct buffer *out)
{
	if (terms->grace)
		buffer_add_string(out, "; the user's own files can be listed, resumed, replaced "
				       "and deleted");
	if (terms->grace && terms->grace != GRACE_FOREVER)
		buffer_printf(out, " for %s after they were made", grace_format(terms->grace).text);
	if (terms->has_mode)
		buffer_printf(out, "; new files get the mode %04o", terms->mode);
	if (*terms->as)
		buffer_printf(out,
			      "; all this as %s, whose files appear as the user's own, which "
			      "gives more than Unix permissions do",
			      terms->as);
	if (terms->log)
		buffer_add_string(out, "; its use is logged");
	if (terms->follow)
		buffer_add_string(out, "; what the host mounts or unmounts beneath it shows");
	if (strcmp(terms->type, "tmpfs") == 0)
		buffer_add_string(out, "; it is in memory, starts empty and is gone at logout");
	else if (*terms->type)
		buffer_add_string(out, "; it is mounted for this login alone");
}

void terms_codec(struct wire *wire, void *object)
{
	struct terms *terms = object;

	wire_unsigned(wire, &terms->grace);
	wire_bool(wire, &terms->has_mode);
	wire_bounded(wire, &terms->mode, 01000);
	wire_bool(wire, &terms->log);
	wire_bool(wire, &terms->follow);
	wire_bytes(wire, terms->as, sizeof(terms->as) - 1);
	wire_bytes(wire, terms->type, sizeof(terms->type) - 1);
}
