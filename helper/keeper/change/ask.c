// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/change/ask.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <syslog.h>

#include "base/text.h"

void update_codec(struct wire *wire, void *object)
{
	struct update *update = object;

	WIRE_ARRAY(wire, update->items, update->count, assignment_codec_whole);
	wire_strings(wire, &update->declined);
}

bool ask_keeper(int socket, enum ask_type type, wire_codec *codec, const void *object,
		struct fault *why_not)
{
	struct answer answer = { 0 };
	int r = wire_send(socket, type, codec, object, NEVER);

	if (r == 0)
		r = wire_expect(socket, ASK_REPLY, answer_codec, &answer, NEVER);
	if (r < 0) {
		fault_system(why_not, r, "the request was not carried out");
		return false;
	}
	*why_not = answer.message;
	return answer.obeyed;
}

int ask_keeper_for_volume(int socket, unsigned index)
{
	int r = wire_send(socket, ASK_LEND, wire_unsigned_codec, &index, NEVER), mount = -1;

	if (r == 0)
		r = wire_expect(socket, ASK_LEND, wire_fd_codec, &mount, NEVER);
	if (r < 0)
		return r;
	return mount < 0 ? -EIO : mount;
}

void log_change(const char *id, const char *format, ...)
{
	char escaped[ESCAPED_SIZE(sizeof(struct fault))];
	struct fault message;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message.text, sizeof(message.text), format, arguments);
	va_end(arguments);
	text_escape(message.text, strlen(message.text), escaped);
	syslog(LOG_AUTHPRIV | LOG_INFO, "login %s: %s", id, escaped);
}
