// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/serve/user_request.h"

#include "keeper/change/ask.h"
#include "plan/obey.h"
#include "rights/describe.h"
#include "session/request.h"

struct child {
	struct keeper *keeper;
	struct wire *request;
	int client, keeper_socket;
	struct answer answer;
};

static int reply(const struct child *child, unsigned type, wire_codec *codec, const void *object)
{
	return wire_send(child->client, type, codec, object,
			 clock_now() + child->keeper->policy.settings.timeout);
}

static int answer_list(struct child *child)
{
	const struct keeper *keeper = child->keeper;
	struct listing listing = { keeper->result.root, keeper->plan.items, keeper->plan.count };

	return reply(child, REQUEST_LIST, listing_codec, &listing);
}

static int answer_facts(struct child *child)
{
	return reply(child, REQUEST_FACTS, facts_codec, &child->keeper->policy.facts);
}

static void log_line(const struct keeper *keeper, const struct line *line,
		     const struct assignment *made)
{
	if (made)
		log_change(keeper->state.id, "%s assigned %s: %s %s", keeper->record.user,
			   made->name, made->source, assignment_bits(made).text);
	else
		log_change(keeper->state.id, "%s cancelled %s:", keeper->record.user, line->name);
}

static bool have_it_done(struct child *child, const struct line *line,
			 const struct assignment *made)
{
	struct fault *why_not = &child->answer.message;
	int socket = child->keeper_socket;

	if (made)
		return ask_keeper(socket, ASK_MAKE, assignment_codec_with_source, &made, why_not);
	return ask_keeper(socket, ASK_CANCEL, wire_string_codec, &line->name, why_not);
}

static int answer_line(struct child *child)
{
	AUTO(line_clear) struct line line = LINE_EMPTY;
	struct outcome outcome;
	int r = wire_decode(child->request, line_codec, &line);

	if (r < 0)
		return r;
	if (line.kind != LINE_MAKE && line.kind != LINE_CANCEL)
		return -EBADMSG;
	plan_restart_clock(&child->keeper->plan);
	plan_obey(&child->keeper->plan, &line, &outcome);
	if (outcome.kind == OUTCOME_FAULT)
		child->answer.message = outcome.cause;
	child->answer.obeyed = outcome.kind == OUTCOME_SKIPPED;
	if (outcome.kind == OUTCOME_FAULT || outcome.kind == OUTCOME_SKIPPED)
		return reply(child, REQUEST_ANSWER, answer_codec, &child->answer);
	child->answer.obeyed = have_it_done(child, &line, outcome.assignment);
	if (child->answer.obeyed)
		child->answer.message = outcome.warning;
	r = reply(child, REQUEST_ANSWER, answer_codec, &child->answer);
	if (child->answer.obeyed)
		log_line(child->keeper, &line, outcome.assignment);
	return r;
}

/* Every request that root takes from a user. */
static const struct {
	int (*answer)(struct child *child);
	bool needs_home; /* among the sources, which is what allows lines of the user's own */
} requests[] = {
	[REQUEST_LIST] = { answer_list, false },
	[REQUEST_FACTS] = { answer_facts, true },
	[REQUEST_LINE] = { answer_line, true },
};

static int dispatch(struct child *child, struct fault *refusal)
{
	unsigned type = child->request->type;

	if (type >= COUNT(requests))
		return fault_system(refusal, -EBADMSG, "the request was not carried out");
	if (requests[type].needs_home &&
	    !chain_has(&child->keeper->policy.settings.sources, SOURCE_HOME))
		return fault_set(refusal, -EPERM,
				 "this login takes no lines of your own; an administrator allows "
				 "them by naming 'home' in the policy's 'sources'");
	int r = requests[type].answer(child);
	if (r < 0)
		return fault_system(refusal, r, "the request was not carried out");
	return 0;
}

void user_request_answer(struct keeper *keeper, struct wire *request, int client, int keeper_socket)
{
	struct child child = { .keeper = keeper,
			       .request = request,
			       .client = client,
			       .keeper_socket = keeper_socket };
	struct answer refusal = { 0 };

	if (dispatch(&child, &refusal.message) < 0)
		reply(&child, REQUEST_ANSWER, answer_codec, &refusal);
}

void user_request_run(struct keeper *keeper, int client, int keeper_socket)
{
	AUTO(wire_clear) struct wire request = { 0 };
	int r = wire_receive(client, &request, WIRE_LIMIT_USER,
			     clock_now() + keeper->policy.settings.timeout);

	if (r < 0) {
		struct answer refusal = { .message = { "the request is malformed" } };

		/* The answer's header tells a client of another release what is wrong. */
		wire_send(client, REQUEST_ANSWER, answer_codec, &refusal, clock_now());
		return;
	}
	user_request_answer(keeper, &request, client, keeper_socket);
}
