// SPDX-License-Identifier: BSD-3-Clause
/*
 * Talking to the process that opens the login. Whoever runs su can stop that process, in the hope
 * that a line times out, so the time spent waiting for it is not taken from the login's.
 */
#pragma once

#include "session/protocol.h"
#include "trust/guard.h"

/* Name the guard that keeps the login's time. */
void caller_init(struct guard *guard);
int caller_send(enum login_message type, wire_codec *codec, const void *object);
int caller_expect(enum login_message type, wire_codec *codec, void *object);
