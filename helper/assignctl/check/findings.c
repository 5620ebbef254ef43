// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/check/findings.h"

#include <stdarg.h>

#include "plan/obey.h"

static char *key_of(const struct line *where, const char *mark)
{
	return must(string_printf("%s:%u:%s", where->file ? where->file : "", where->number, mark));
}

void findings_mark(struct findings *findings, const struct line *where, const char *mark)
{
	AUTO_FREE char *key = key_of(where, mark);

	must_succeed(json_object_set_new_nocheck(findings->said, key, json_true()));
}

bool findings_have(const struct findings *findings, const struct line *where, const char *mark)
{
	AUTO_FREE char *key = key_of(where, mark);

	return json_object_get(findings->said, key);
}

static void print_note(const struct line *where, struct fault *message)
{
	fault_set(message, 0, "note: %s", message->text);
	outcome_locate(where->file, where->number, where->name, false, message);
	print_line(0, "%s", message->text);
}

void findings_add(struct findings *findings, enum severity severity, const struct line *where,
		  const char *format, ...)
{
	struct fault message;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message.text, sizeof(message.text), format, arguments);
	va_end(arguments);
	if (findings_have(findings, where, message.text))
		return;
	findings_mark(findings, where, message.text);
	if (severity == FAULT)
		findings_mark(findings, where, "");
	findings->counts[severity]++;

	if (!findings->problems && severity == NOTE)
		print_note(where, &message);
	else if (!findings->problems)
		complain_at(where->file, where->number, where->name, severity == WARNING, &message);
	else if (severity != NOTE)
		json_push(findings->problems,
			  json_pack("{ss so si so so}", "severity",
				    severity == WARNING ? "warning" : "fault", "file",
				    json_text(where->file), "line", (int)where->number, "name",
				    json_text(where->name), "message", json_warning(message.text)));
}
