// SPDX-License-Identifier: BSD-3-Clause
/* Any text is a profile, which includes itself; and every good line survives writing. */
#include "fuzz.h"

#include "../unit/unit.h"
#include "profile/script.h"

static int read_self(struct script *script, const char *path, struct buffer *text)
{
	const struct buffer *input = script->context;

	if (strstr(path, "missing") || input->length > script->left.bytes)
		return -ENOENT;
	buffer_add(text, input->data, input->length);
	return 0;
}

static int check_line(struct script *script, struct line *line)
{
	AUTO(line_clear) struct line again = { .admin = script->admin, .fd = -1 };
	AUTO(buffer_clear) struct buffer text = { 0 };

	REQUIRE(line->kind != LINE_FAULT || line->note);
	REQUIRE(script->admin || !(line->flags & LINE_REQUIRED) || line->kind == LINE_FAULT);
	if (line->kind != LINE_MAKE && line->kind != LINE_CANCEL)
		return 0;
	line_format(line, &text);
	if (text.length > LINE_LIMIT)
		return 0;
	REQUIRE(line_parse(script->facts, text.data, text.length, &again) == 1);
	REQUIRE(again.kind == line->kind && again.start == line->start &&
		strcmp(again.name, line->name) == 0);
	REQUIRE(!line->path || strcmp(again.path, line->path) == 0);
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	AUTO(facts_clear) struct facts facts = { 0 };
	struct buffer input = { .data = (char *)data, .length = size };
	struct script script = { .facts = &facts,
				 .admin = size % 2,
				 .left = { 1 << 16, 200 },
				 .read = read_self,
				 .emit = check_line,
				 .context = &input };

	REQUIRE(facts_init(&facts, "CORP\\ann", "sshd") == 0);
	make_up_facts(&facts);
	script_run_text(&script, "/fuzz", input.data, size, 0);
	return 0;
}
