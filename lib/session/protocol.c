// SPDX-License-Identifier: BSD-3-Clause
#include "session/protocol.h"

#include <poll.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>

#define KEEPER_REPLY_TIMEOUT (5 * SECOND)

void opening_codec(struct wire *wire, void *object)
{
	struct opening *opening = object;

	policy_codec(wire, opening->policy);
	wire_bool(wire, &opening->debug);
	wire_unsigned(wire, &opening->pid);
	wire_fd(wire, &opening->process);
	if (!wire_has_more(wire))
		return;
	wire_unsigned(wire, &opening->revision);
	wire_string(wire, &opening->policy_file);
	wire_bytes(wire, &opening->began, sizeof(opening->began));
	wire_bytes(wire, &opening->policy->volume_timeout, sizeof(opening->policy->volume_timeout));
	wire_bool(wire, &opening->has_password);
}

void message_codec(struct wire *wire, void *object)
{
	struct message *said = object;

	wire_unsigned(wire, &said->priority);
	wire_bool(wire, &said->for_user);
	wire_string(wire, &said->text);
}

void new_namespace_codec(struct wire *wire, void *object)
{
	struct new_namespace *fresh = object;

	wire_unsigned(wire, &fresh->error);
	wire_fd(wire, &fresh->namespace);
	wire_fd(wire, &fresh->top);
	if (wire_has_more(wire))
		wire_optional(wire, &fresh->here);
}

void new_namespace_clear(struct new_namespace *fresh)
{
	fd_close(&fresh->namespace);
	fd_close(&fresh->top);
	free(TAKE(fresh->here));
}

void new_directory_codec(struct wire *wire, void *object)
{
	struct new_directory *directory = object;

	wire_fd(wire, &directory->same);
	wire_fd(wire, &directory->empty);
}

void new_directory_clear(struct new_directory *directory)
{
	fd_close(&directory->same);
	fd_close(&directory->empty);
}

void saved_namespace_codec(struct wire *wire, void *object)
{
	struct saved_namespace *back = object;

	wire_fd(wire, &back->namespace);
	wire_fd(wire, &back->top);
}

void saved_namespace_clear(struct saved_namespace *back)
{
	fd_close(&back->namespace);
	fd_close(&back->top);
	fd_close(&back->here);
}

void session_id_codec(struct wire *wire, void *object)
{
	wire_bytes(wire, object, SESSION_ID_SIZE - 1);
}

void result_codec(struct wire *wire, void *object)
{
	struct result *result = object;

	wire_optional(wire, &result->root);
	session_id_codec(wire, result->id);
	wire_bytes(wire, result->token, SESSION_TOKEN_SIZE - 1);
	wire_bool(wire, &result->mounted);
	wire_bool(wire, &result->required_failed);
	wire_bool(wire, &result->incomplete);
}

int session_connect(const char *id, const char *name, const char *token)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	struct timeval patience = { .tv_sec = KEEPER_REPLY_TIMEOUT / SECOND };
	AUTO_CLOSE int fd = or_errno(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));

	if (fd < 0)
		return fd;
	snprintf(address.sun_path, sizeof(address.sun_path), RUNTIME_DIRECTORY "/%.8s/%s%s", id,
		 name, token);
	if (setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience)) < 0)
		return -errno;
	if (TEMP_FAILURE_RETRY(connect(fd, (const struct sockaddr *)&address, sizeof(address))) < 0)
		return -errno;
	return fd_take(&fd);
}

int session_await_keeper(int socket)
{
	return fd_wait(socket, POLLRDHUP, clock_now() + KEEPER_REPLY_TIMEOUT);
}

int session_request_end(const char *id, const char *token, enum login_message message,
			struct saved_namespace *back)
{
	AUTO_CLOSE int socket = session_connect(id, SESSION_END, token);

	if (socket < 0)
		return socket;
	/* EPIPE: it was ending anyway. */
	int r = wire_send(socket, message, NULL, NULL, clock_now() + KEEPER_REPLY_TIMEOUT);
	if (r < 0 && r != -EPIPE)
		return r;
	r = session_await_keeper(socket);
	if (r < 0)
		return r;
	if (message != LOGIN_CLOSE || geteuid() != 0)
		return 0;
	if (wire_expect(socket, LOGIN_SAVED_NAMESPACE, saved_namespace_codec, back, clock_now()) ==
	    0)
		return 0;
	/* It hung up without the answer, so it may have died before it was done. */
	saved_namespace_clear(back);
	return -ECONNREFUSED;
}
