// SPDX-License-Identifier: BSD-3-Clause
#include "base/wire.h"

#include <poll.h>
#include <string.h>
#include <sys/socket.h>

/* Keepers outlive upgrades. Raise this for any change that wire_has_more cannot hide. */
#define PROTOCOL 1

struct header {
	uint16_t protocol, type;
	uint32_t length;
};

union control {
	struct cmsghdr header;
	char space[CMSG_SPACE(WIRE_MAX_FDS * sizeof(int))];
};

static void fail(struct wire *wire, int error)
{
	if (!wire->error)
		wire->error = error;
}

static const char *consume(struct wire *wire, size_t length)
{
	if (length > wire->body.length - wire->position)
		fail(wire, -EBADMSG);
	if (wire->error)
		return NULL;
	wire->position += length;
	return wire->body.data + wire->position - length;
}

void wire_bytes(struct wire *wire, void *data, size_t length)
{
	if (!wire->decoding) {
		buffer_add(&wire->body, data, length);
		return;
	}
	const char *from = consume(wire, length);
	if (from)
		memcpy(data, from, length);
}

void wire_unsigned(struct wire *wire, unsigned *value)
{
	wire_bytes(wire, value, sizeof(*value));
}

void wire_bounded(struct wire *wire, unsigned *value, unsigned limit)
{
	wire_unsigned(wire, value);
	if (wire->decoding && *value >= limit) {
		*value = 0;
		fail(wire, -EBADMSG);
	}
}

void wire_bool(struct wire *wire, bool *value)
{
	unsigned number = *value;

	wire_bounded(wire, &number, 2);
	if (wire->decoding)
		*value = number;
}

void wire_optional(struct wire *wire, char **text)
{
	unsigned size = !wire->decoding && *text ? (unsigned)strlen(*text) + 1 : 0;

	wire_unsigned(wire, &size);
	if (!size)
		return;
	if (!wire->decoding) {
		wire_bytes(wire, *text, size);
		return;
	}
	const char *from = consume(wire, size);
	if (!from || strnlen(from, size) != size - 1)
		fail(wire, -EBADMSG);
	else if (!(*text = strdup(from)))
		fail(wire, -ENOMEM);
}

void wire_string(struct wire *wire, char **text)
{
	wire_optional(wire, text);
	if (!*text)
		fail(wire, -EBADMSG);
}

void wire_array(struct wire *wire, void *items_pointer, size_t *count, size_t size,
		wire_codec *codec)
{
	unsigned total = (unsigned)*count;

	wire_unsigned(wire, &total);
	for (size_t i = 0; i < total && !wire->error; i++) {
		void *item = wire->decoding ? array_push(items_pointer, count, size) :
					      *(char **)items_pointer + i * size;

		if (item)
			codec(wire, item);
		else
			fail(wire, -ENOMEM);
	}
}

bool wire_has_more(const struct wire *wire)
{
	return !wire->decoding || wire->position < wire->body.length;
}

void wire_unsigned_codec(struct wire *wire, void *object)
{
	wire_unsigned(wire, object);
}

void wire_string_codec(struct wire *wire, void *object)
{
	wire_string(wire, object);
}

void wire_fd_codec(struct wire *wire, void *object)
{
	wire_fd(wire, object);
}

void wire_strings(struct wire *wire, struct strings *list)
{
	WIRE_ARRAY(wire, list->items, list->count, wire_string_codec);
}

void wire_fd(struct wire *wire, int *fd)
{
	bool present = !wire->decoding && *fd >= 0;

	wire_bool(wire, &present);
	if (wire->decoding)
		*fd = -1;
	if (!present)
		return;
	if (wire->decoding && wire->fd_position < wire->fd_count)
		*fd = fd_take(&wire->fds[wire->fd_position++]);
	else if (!wire->decoding && wire->fd_count < WIRE_MAX_FDS)
		wire->fds[wire->fd_count++] = *fd;
	else
		fail(wire, -EBADMSG);
}

void wire_clear(struct wire *wire)
{
	for (unsigned i = 0; wire->decoding && i < wire->fd_count; i++)
		fd_close(&wire->fds[i]);
	buffer_clear(&wire->body);
	*wire = (struct wire){ 0 };
}

static int transmit(int socket, const struct wire *wire, usec_t deadline)
{
	union control control = { 0 };
	struct iovec rest = { wire->body.data, wire->body.length };
	struct msghdr message = { .msg_iov = &rest, .msg_iovlen = 1 };
	size_t fd_bytes = wire->fd_count * sizeof(int);

	if (fd_bytes) {
		control.header.cmsg_len = CMSG_LEN(fd_bytes);
		control.header.cmsg_level = SOL_SOCKET;
		control.header.cmsg_type = SCM_RIGHTS;
		memcpy(control.space + CMSG_LEN(0), wire->fds, fd_bytes);
		message.msg_control = &control;
		message.msg_controllen = CMSG_SPACE(fd_bytes);
	}
	while (rest.iov_len) {
		int r = or_errno(sendmsg(socket, &message, MSG_NOSIGNAL | MSG_DONTWAIT));

		if (r == -EAGAIN)
			r = fd_wait(socket, POLLOUT, deadline);
		if (r < 0)
			return r;
		if (r > 0)
			message.msg_controllen = 0;
		rest = (struct iovec){ (char *)rest.iov_base + r, rest.iov_len - (size_t)r };
	}
	return 0;
}

int wire_send(int socket, unsigned type, wire_codec *codec, const void *object, usec_t deadline)
{
	AUTO(wire_clear) struct wire wire = { 0 };
	struct header header = { .protocol = PROTOCOL, .type = (uint16_t)type };

	wire_bytes(&wire, &header, sizeof(header));
	if (codec)
		codec(&wire, (void *)object);
	if (wire.error || wire.body.failed)
		return wire.error ? wire.error : -ENOMEM;
	header.length = (uint32_t)(wire.body.length - sizeof(header));
	memcpy(wire.body.data, &header, sizeof(header));
	return transmit(socket, &wire, deadline);
}

static int collect_fds(struct wire *wire, struct msghdr *message)
{
	const struct cmsghdr *control = CMSG_FIRSTHDR(message);
	int r = message->msg_flags & MSG_CTRUNC ? -EMFILE : 0;

	if (!control || control->cmsg_level != SOL_SOCKET || control->cmsg_type != SCM_RIGHTS)
		return r;
	for (size_t at = CMSG_LEN(0); at + sizeof(int) <= control->cmsg_len; at += sizeof(int)) {
		AUTO_CLOSE int fd = -1;

		memcpy(&fd, (const char *)control + at, sizeof(fd));
		if (wire->fd_count < WIRE_MAX_FDS)
			wire->fds[wire->fd_count++] = fd_take(&fd);
		else
			r = -EBADMSG;
	}
	return r;
}

static int receive_exactly(int socket, struct wire *wire, struct iovec rest, usec_t deadline)
{
	while (rest.iov_len) {
		union control control;
		struct msghdr message = { .msg_iov = &rest,
					  .msg_iovlen = 1,
					  .msg_control = &control,
					  .msg_controllen = sizeof(control) };
		int got = or_errno(recvmsg(socket, &message, MSG_CMSG_CLOEXEC | MSG_DONTWAIT));
		int r = got ? got : -ECONNRESET;

		if (got == -EAGAIN)
			r = fd_wait(socket, POLLIN, deadline);
		if (got > 0) {
			r = collect_fds(wire, &message);
			rest = (struct iovec){ (char *)rest.iov_base + got,
					       rest.iov_len - (size_t)got };
		}
		if (r < 0)
			return r;
	}
	return 0;
}

int wire_receive(int socket, struct wire *wire, size_t limit, usec_t deadline)
{
	struct header header = { 0 };

	wire->decoding = true;
	int r = receive_exactly(socket, wire, (struct iovec){ &header, sizeof(header) }, deadline);
	if (r < 0)
		return r;
	if (header.protocol != PROTOCOL)
		return -EPROTONOSUPPORT;
	if (header.length > limit)
		return -EMSGSIZE;
	struct iovec body = { buffer_extend(&wire->body, header.length), header.length };
	if (!body.iov_base)
		return -ENOMEM;
	wire->type = header.type;
	r = receive_exactly(socket, wire, body, deadline);
	return r < 0 ? r : header.type;
}

int wire_decode(struct wire *wire, wire_codec *codec, void *object)
{
	if (codec)
		codec(wire, object);
	if (wire->position != wire->body.length || wire->fd_position != wire->fd_count)
		fail(wire, -EBADMSG);
	return wire->error;
}

int wire_expect(int socket, unsigned type, wire_codec *codec, void *object, usec_t deadline)
{
	AUTO(wire_clear) struct wire wire = { 0 };
	int r = wire_receive(socket, &wire, WIRE_LIMIT_ROOT, deadline);

	if (r < 0)
		return r;
	return wire.type == type ? wire_decode(&wire, codec, object) : -EBADMSG;
}

int wire_socket_pair(int *one, int *other)
{
	int pair[2];

	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) < 0)
		return -errno;
	*one = pair[0];
	*other = pair[1];
	return 0;
}
