// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/login/messages.h"

#include <stdarg.h>
#include <stdio.h>
#include <syslog.h>

#include "keeper/login/caller.h"
#include "rights/describe.h"
#include "session/protocol.h"

static void send_message(int priority, bool for_user, char *text)
{
	struct message said = { (unsigned)priority, for_user, text };

	caller_send(LOGIN_MESSAGE, message_codec, &said);
}

void message_log(int priority, const char *format, ...)
{
	struct fault message;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message.text, sizeof(message.text), format, arguments);
	va_end(arguments);
	send_message(priority, false, message.text);
}

void message_problem(struct messages *messages, int priority, const char *file, unsigned number,
		     const char *name, const struct fault *fault)
{
	if (++messages->problems > PROBLEM_LIMIT)
		return;
	struct fault message = *fault;
	outcome_locate(file, number, name, priority == LOG_WARNING, &message);
	send_message(priority, true, message.text);
}

static void message_debug(const struct line *line, const struct outcome *outcome)
{
	const struct assignment *a = outcome->assignment;
	struct fault message;

	if (a)
		fault_set(&message, 0, "%s %s, by %s", a->source, assignment_bits(a).text,
			  method_name(a->method));
	else if (outcome->kind == OUTCOME_SKIPPED)
		fault_set(&message, 0, "skipped: %s", outcome->cause.text);
	else
		fault_set(&message, 0, "cancelled");
	outcome_locate(line->file, line->number, line->name, false, &message);
	send_message(LOG_DEBUG, false, message.text);
}

void message_outcome(struct messages *messages, const struct line *line,
		     const struct outcome *outcome)
{
	if (*outcome->warning.text)
		message_problem(messages, LOG_WARNING, line->file, line->number, line->name,
				&outcome->warning);
	if (outcome->kind == OUTCOME_FAULT)
		message_problem(messages, LOG_ERR, line->file, line->number, line->name,
				&outcome->cause);
	else if (messages->debug)
		message_debug(line, outcome);
}

void messages_finish(const struct messages *messages)
{
	struct fault message;

	if (messages->problems <= PROBLEM_LIMIT)
		return;
	fault_set(&message, 0, "and %zu more faults; 'assignctl explain' shows them all",
		  messages->problems - PROBLEM_LIMIT);
	send_message(LOG_ERR, true, message.text);
}
