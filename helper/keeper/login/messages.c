// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/login/messages.h"

#include <stdarg.h>
#include <stdio.h>
#include <syslog.h>

#include "keeper/login/caller.h"
#include "rights/describe.h"
#include "session/protocol.h"

static void send_notice(int priority, bool for_user, char *text)
{
	struct notice notice = { (unsigned)priority, for_user, text };

	opener_send(LOGIN_NOTICE, notice_codec, &notice);
}

void notice_log(int priority, const char *format, ...)
{
	struct fault message;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message.text, sizeof(message.text), format, arguments);
	va_end(arguments);
	send_notice(priority, false, message.text);
}

void notice_problem(struct notices *notices, int priority, const char *file, unsigned number,
		    const char *name, const struct fault *fault)
{
	if (++notices->problems > PROBLEM_LIMIT)
		return;
	struct fault message = *fault;
	outcome_locate(file, number, name, priority == LOG_WARNING, &message);
	send_notice(priority, true, message.text);
}

static void notice_debug(const struct line *line, const struct outcome *outcome)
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
	send_notice(LOG_DEBUG, false, message.text);
}

void notice_outcome(struct notices *notices, const struct line *line, const struct outcome *outcome)
{
	if (*outcome->warning.text)
		notice_problem(notices, LOG_WARNING, line->file, line->number, line->name,
			       &outcome->warning);
	if (outcome->kind == OUTCOME_FAULT)
		notice_problem(notices, LOG_ERR, line->file, line->number, line->name,
			       &outcome->cause);
	else if (notices->debug)
		notice_debug(line, outcome);
}

void notices_finish(const struct notices *notices)
{
	struct fault message;

	if (notices->problems <= PROBLEM_LIMIT)
		return;
	fault_set(&message, 0, "and %zu more faults; 'assignctl explain' shows them all",
		  notices->problems - PROBLEM_LIMIT);
	send_notice(LOG_ERR, true, message.text);
}
