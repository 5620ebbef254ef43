// SPDX-License-Identifier: BSD-3-Clause
/*
 * Bounded messages, with descriptors, between the project's processes.
 *
 * A codec lists an object's fields once and serves both directions. Errors are sticky. Decoding
 * starts from a zeroed object, which its owner must clear even after a failure.
 */
#pragma once

#include "base/array.h"
#include "base/buffer.h"
#include "base/fd.h"

#define WIRE_MAX_FDS 4

struct wire {
	uint16_t type;
	struct buffer body;
	size_t position;
	int fds[WIRE_MAX_FDS];
	unsigned fd_count, fd_position;
	bool decoding;
	int error;
};

typedef void wire_codec(struct wire *wire, void *object);

void wire_bytes(struct wire *wire, void *data, size_t length);
void wire_unsigned(struct wire *wire, unsigned *value);
/* A value below limit: an enumeration or a count. */
void wire_bounded(struct wire *wire, unsigned *value, unsigned limit);
void wire_bool(struct wire *wire, bool *value);
/* A string that must be there, and one that may be NULL. */
void wire_string(struct wire *wire, char **text);
void wire_optional(struct wire *wire, char **text);
void wire_strings(struct wire *wire, struct strings *list);
/* A descriptor or -1. Sending does not close it. */
void wire_fd(struct wire *wire, int *fd);
/* An array that was, or will be, built by array_push. */
#define WIRE_ARRAY(wire, items, count, codec) \
	wire_array(wire, &(items), &(count), sizeof(*(items)), codec)
void wire_array(struct wire *wire, void *items_pointer, size_t *count, size_t size,
		wire_codec *codec);

/* Whether to go on to fields that were added at the end, which an older sender leaves out. */
bool wire_has_more(const struct wire *wire);

/* Codecs for a message that is one number, one string or one descriptor. */
void wire_fd_codec(struct wire *wire, void *object);
void wire_unsigned_codec(struct wire *wire, void *object);
void wire_string_codec(struct wire *wire, void *object);

/* Send one message on a stream socket. Without a codec it has no body. Raises no SIGPIPE. */
int wire_send(int socket, unsigned type, wire_codec *codec, const void *object, usec_t deadline);
/*
 * Receive one message of at most limit bytes and return its type. -ECONNRESET means that the
 * peer has gone, and -EPROTONOSUPPORT that it is of a release with another protocol.
 */
int wire_receive(int socket, struct wire *wire, size_t limit, usec_t deadline);
/* Decode a received message, all of which must be used. */
int wire_decode(struct wire *wire, wire_codec *codec, void *object);
/* Receive and decode a message that must be of the given type. */
int wire_expect(int socket, unsigned type, wire_codec *codec, void *object, usec_t deadline);
void wire_clear(struct wire *wire);

/* Limits for peers that are the user's processes, and for those that are root's. */
#define WIRE_LIMIT_USER ((size_t)64 << 10)
#define WIRE_LIMIT_ROOT ((size_t)64 << 20)

int wire_socket_pair(int *one, int *other);
