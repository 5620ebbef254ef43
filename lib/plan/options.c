// SPDX-License-Identifier: BSD-3-Clause
#include "plan/options.h"

#include <string.h>

int options_list(const struct options *options, struct strings *words)
{
	if (*options->type && strings_take(words, string_printf("type=%s", options->type)) < 0)
		return -ENOMEM;
	if (options->grace &&
	    strings_take(words, string_printf("grace=%s", grace_format(options->grace).text)) < 0)
		return -ENOMEM;
	if (options->has_mode && strings_take(words, string_printf("mode=%04o", options->mode)) < 0)
		return -ENOMEM;
	if (*options->as && strings_take(words, string_printf("as=%s", options->as)) < 0)
		return -ENOMEM;
	if (options->log && strings_add(words, "log") < 0)
		return -ENOMEM;
	return options->follow ? strings_add(words, "follow") : 0;
}

void options_describe(const struct options *options, struct buffer *out)
{
	if (options->grace)
		buffer_add_string(out, "; the user's own files can be listed, resumed, replaced "
				       "and deleted");
	if (options->grace && options->grace != GRACE_FOREVER)
		buffer_printf(out, " for %s after they were made",
			      grace_format(options->grace).text);
	if (options->has_mode)
		buffer_printf(out, "; new files get the mode %04o", options->mode);
	if (*options->as)
		buffer_printf(out,
			      "; all this as %s, whose files appear as the user's own, which "
			      "gives more than Unix permissions do",
			      options->as);
	if (options->log)
		buffer_add_string(out, "; its use is logged");
	if (options->follow)
		buffer_add_string(out, "; what the host mounts or unmounts beneath it shows");
	if (strcmp(options->type, "tmpfs") == 0)
		buffer_add_string(out, "; it is in memory, starts empty and is gone at logout");
	else if (*options->type)
		buffer_add_string(out, "; it is mounted for this login alone");
}

void options_codec(struct wire *wire, void *object)
{
	struct options *options = object;

	wire_unsigned(wire, &options->grace);
	wire_bool(wire, &options->has_mode);
	wire_bounded(wire, &options->mode, 01000);
	wire_bool(wire, &options->log);
	wire_bool(wire, &options->follow);
	wire_bytes(wire, options->as, sizeof(options->as) - 1);
	wire_bytes(wire, options->type, sizeof(options->type) - 1);
}
