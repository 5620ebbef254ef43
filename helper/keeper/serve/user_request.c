// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/serve/user_request.h"

#include "keeper/change/ask.h"
#include "plan/obey.h"
#include "rights/describe.h"
#include "session/request.h"

struct clerk {
	struct keeper *keeper;
	struct wire *request;
	int client, keeper_socket;
	struct verdict verdict;
};

static int reply(const struct clerk *clerk, unsigned type, wire_codec *codec, const void *object)
{
	return wire_send(clerk->client, type, codec, object,
			 clock_now() + clerk->keeper->policy.is.timeout);
}

static int answer_list(struct clerk *clerk)
{
	const struct keeper *keeper = clerk->keeper;
	struct listing listing = { keeper->result.root, keeper->plan.items, keeper->plan.count };

	return reply(clerk, REQUEST_LIST, listing_codec, &listing);
}

static int answer_facts(struct clerk *clerk)
{
	return reply(clerk, REQUEST_FACTS, facts_codec, &clerk->keeper->policy.facts);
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

static bool have_it_done(struct clerk *clerk, const struct line *line,
			 const struct assignment *made)
{
	struct fault *why_not = &clerk->verdict.message;
	int socket = clerk->keeper_socket;

	if (made)
		return ask_keeper(socket, AMEND_MAKE, assignment_codec_with_source, &made, why_not);
	return ask_keeper(socket, AMEND_CANCEL, wire_string_codec, &line->name, why_not);
}

static int answer_line(struct clerk *clerk)
{
	AUTO(line_clear) struct line line = LINE_EMPTY;
	struct outcome outcome;
	int r = wire_decode(clerk->request, line_codec, &line);

	if (r < 0)
		return r;
	if (line.kind != LINE_MAKE && line.kind != LINE_CANCEL)
		return -EBADMSG;
	plan_restart_clock(&clerk->keeper->plan);
	plan_obey(&clerk->keeper->plan, &line, &outcome);
	if (outcome.kind == OUTCOME_FAULT)
		clerk->verdict.message = outcome.cause;
	clerk->verdict.obeyed = outcome.kind == OUTCOME_SKIPPED;
	if (outcome.kind == OUTCOME_FAULT || outcome.kind == OUTCOME_SKIPPED)
		return reply(clerk, REQUEST_VERDICT, verdict_codec, &clerk->verdict);
	clerk->verdict.obeyed = have_it_done(clerk, &line, outcome.assignment);
	if (clerk->verdict.obeyed)
		clerk->verdict.message = outcome.warning;
	r = reply(clerk, REQUEST_VERDICT, verdict_codec, &clerk->verdict);
	if (clerk->verdict.obeyed)
		log_line(clerk->keeper, &line, outcome.assignment);
	return r;
}

/* Every request that root takes from a user. */
static const struct {
	int (*answer)(struct clerk *clerk);
	bool needs_home; /* among the sources, which is what allows lines of the user's own */
} requests[] = {
	[REQUEST_LIST] = { answer_list, false },
	[REQUEST_FACTS] = { answer_facts, true },
	[REQUEST_LINE] = { answer_line, true },
};

static int dispatch(struct clerk *clerk, struct fault *refusal)
{
	unsigned type = clerk->request->type;

	if (type >= COUNT(requests))
		return fault_system(refusal, -EBADMSG, "the request was not carried out");
	if (requests[type].needs_home && !chain_has(&clerk->keeper->policy.is.sources, SOURCE_HOME))
		return fault_set(refusal, -EPERM,
				 "this login takes no lines of your own; an administrator allows "
				 "them by naming 'home' in the policy's 'sources'");
	int r = requests[type].answer(clerk);
	if (r < 0)
		return fault_system(refusal, r, "the request was not carried out");
	return 0;
}

void clerk_answer(struct keeper *keeper, struct wire *request, int client, int keeper_socket)
{
	struct clerk clerk = { .keeper = keeper,
			       .request = request,
			       .client = client,
			       .keeper_socket = keeper_socket };
	struct verdict refusal = { 0 };

	if (dispatch(&clerk, &refusal.message) < 0)
		reply(&clerk, REQUEST_VERDICT, verdict_codec, &refusal);
}

void clerk_run(struct keeper *keeper, int client, int keeper_socket)
{
	AUTO(wire_clear) struct wire request = { 0 };
	int r = wire_receive(client, &request, WIRE_LIMIT_USER,
			     clock_now() + keeper->policy.is.timeout);

	if (r < 0) {
		struct verdict refusal = { .message = { "the request is malformed" } };

		/* The answer's header tells a client of another release what is wrong. */
		wire_send(client, REQUEST_VERDICT, verdict_codec, &refusal, clock_now());
		return;
	}
	clerk_answer(keeper, &request, client, keeper_socket);
}
