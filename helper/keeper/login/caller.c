// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/login/caller.h"

#include "base/spawn.h"

static struct guard *timekeeper;

void caller_init(struct guard *guard)
{
	timekeeper = guard;
}

int caller_send(enum login_message type, wire_codec *codec, const void *object)
{
	usec_t began = clock_now();
	int r = wire_send(SPAWN_SOCKET, type, codec, object, NEVER);

	timekeeper->deadline += clock_now() - began;
	return r;
}

int caller_expect(enum login_message type, wire_codec *codec, void *object)
{
	usec_t began = clock_now();
	int r = wire_expect(SPAWN_SOCKET, type, codec, object, NEVER);

	timekeeper->deadline += clock_now() - began;
	return r;
}
