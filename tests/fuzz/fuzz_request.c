// SPDX-License-Identifier: BSD-3-Clause
/*
 * Any bytes from a user reach a request process whose login has one required, read-only assignment.
 * The request process must never ask its keeper to cancel it, or for more than it gives. The plan
 * is a dry run.
 *
 * An input that starts with a byte of 2 or less is a type and a body. Any other is a profile line,
 * sent as assignctl would send it but with an administrator's options allowed.
 */
#include "fuzz.h"

#include <sys/socket.h>

#include "../unit/unit.h"
#include "keeper/change/ask.h"
#include "keeper/serve/user_request.h"
#include "plan/obey.h"
#include "session/request.h"

static void set_up(struct keeper *keeper)
{
	AUTO(line_clear) struct line line = { .admin = true, .fd = -1 };
	static const char text[] = "A: /usr/share R/Z required";
	struct outcome outcome;
	struct fault fault;

	REQUIRE(policy_init(&keeper->policy, "ann", "sshd") == 0);
	make_up_facts(&keeper->policy.facts);
	chain_parse("home", &keeper->policy.settings.sources, &fault);
	keeper->result.root = keeper->policy.root;
	plan_init(&keeper->plan, &keeper->policy);
	keeper->plan.dry = true;
	line_parse(&keeper->policy.facts, text, strlen(text), &line);
	plan_obey(&keeper->plan, &line, &outcome);
	REQUIRE(outcome.kind == OUTCOME_MADE);
}

static void raw_codec(struct wire *wire, void *object)
{
	const struct buffer *body = object;

	wire_bytes(wire, body->data, body->length);
}

static void send_request(struct keeper *keeper, int socket, const uint8_t *data, size_t size)
{
	AUTO(line_clear) struct line line = { .admin = true, .fd = -1 };

	if (data[0] <= REQUEST_LINE) {
		wire_send(socket, data[0], raw_codec,
			  &(struct buffer){ .data = (char *)data + 1, .length = size - 1 }, NEVER);
	} else if (line_parse(&keeper->policy.facts, (const char *)data, size, &line)) {
		wire_send(socket, REQUEST_LINE, line_codec, &line, NEVER);
	} else {
		REQUIRE(write(socket, data + 1, size - 1) >= 0);
	}
	shutdown(socket, SHUT_WR);
}

static void check_what_the_keeper_is_asked(int socket)
{
	AUTO(assignment_release) struct assignment *asked = NULL;
	AUTO(wire_clear) struct wire wire = { 0 };
	int type = wire_receive(socket, &wire, WIRE_LIMIT_ROOT, 0);

	REQUIRE(type != ASK_CANCEL);
	if (type != ASK_MAKE)
		return;
	REQUIRE(wire_decode(&wire, assignment_codec_with_source, &asked) == 0);
	REQUIRE(!asked->at && !asked->required && !strchr(asked->entry, '/') &&
		*asked->entry != '.');
	REQUIRE(!asked->granted || rights_are_read_only(asked->rights));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	AUTO_CLOSE int user = -1, client = -1, office = -1, child = -1;
	struct keeper keeper = { 0 };

	if (!size)
		return 0;
	set_up(&keeper);
	REQUIRE(wire_socket_pair(&user, &client) == 0 && wire_socket_pair(&office, &child) == 0);
	shutdown(office, SHUT_WR);
	send_request(&keeper, user, data, size);
	user_request_run(&keeper, client, child);
	check_what_the_keeper_is_asked(office);
	plan_clear(&keeper.plan);
	policy_clear(&keeper.policy);
	return 0;
}
