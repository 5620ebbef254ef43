// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/monitor/connections.h"

#include <seccomp.h>
#include <stdatomic.h>
#include <syslog.h>

#include "assignfs/loop/detached.h"
#include "assignfs/monitor/capabilities.h"
#include "assignfs/monitor/log.h"
#include "assignfs/monitor/protocol.h"
#include "assignfs/monitor/requests.h"

/* More than a server has threads. */
#define MOST_THREADS 600
#define MOST_CALLS_LOGGED 64

struct connection {
	int fd;
	const struct identity *user;
	void (*serve)(int fd, const struct identity *user);
};

static atomic_uint threads;

static void *run(void *data)
{
	AUTO_FREE struct connection *connection = data;

	connection->serve(connection->fd, connection->user);
	close(connection->fd);
	threads--;
	return NULL;
}

/* Takes connection.fd. */
static int start(struct connection connection)
{
	AUTO_CLOSE int fd = connection.fd;
	AUTO_FREE struct connection *copy = malloc(sizeof(*copy));

	if (!copy)
		return -ENOMEM;
	*copy = connection;
	int r = ++threads > MOST_THREADS ? -EAGAIN : detached_start(run, copy);
	if (r < 0) {
		threads--;
		return r;
	}
	copy = NULL;
	fd_take(&fd);
	return 0;
}

static void log_refused_call(const struct seccomp_data *call)
{
	AUTO(buffer_clear) struct buffer line = { 0 };
	AUTO_FREE char *name = seccomp_syscall_resolve_num_arch(call->arch, call->nr);

	buffer_printf(&line, "op=syscall result=refused call=%s number=%d", name ? name : "unknown",
		      call->nr);
	if (!line.failed)
		log_write(LOG_WARNING, line.data);
}

/* Each is logged once. Returns whether this is the first time. */
static bool note_call(int *seen, size_t *count, int number)
{
	for (size_t i = 0; i < *count; i++)
		if (seen[i] == number)
			return false;
	if (*count == MOST_CALLS_LOGGED)
		return false;
	seen[(*count)++] = number;
	return true;
}

static void refuse_calls(int listener, const struct identity *user)
{
	struct seccomp_notif *notice;
	struct seccomp_notif_resp *response;
	struct pollfd watch = { listener, POLLIN, 0 };
	int seen[MOST_CALLS_LOGGED];
	size_t count = 0;

	(void)user;
	if (seccomp_notify_alloc(&notice, &response) < 0)
		return;
	while (fd_wait_many(&watch, 1, NEVER) == 0 && watch.revents == POLLIN) {
		*notice = (struct seccomp_notif){ 0 };
		/* ENOENT: a signal has interrupted the call. */
		if (seccomp_notify_receive(listener, notice) < 0) {
			if (errno == ENOENT)
				continue;
			break;
		}
		if (note_call(seen, &count, notice->data.nr))
			log_refused_call(&notice->data);
		*response = (struct seccomp_notif_resp){ .id = notice->id, .error = -ENOSYS };
		seccomp_notify_respond(listener, response);
	}
	seccomp_notify_free(notice, response);
}

/* The threads that this one starts inherit its ids and its lowered capabilities. */
static void listen_to_server(int socket, const struct identity *user)
{
	bool has_listener = false;

	if (capabilities_begin_thread() < 0)
		return;
	for (;;) {
		AUTO(wire_clear) struct wire wire = { 0 };
		AUTO_CLOSE int fd = -1;
		int type = wire_receive(socket, &wire, WIRE_LIMIT_USER, NEVER);

		if (type < 0 || wire_decode(&wire, wire_fd_codec, &fd) < 0 || fd < 0)
			return;
		/* The listener comes first, before the server has heard from the user. */
		if (type == CONNECTION_FOR_REFUSED_CALLS && !has_listener)
			start((struct connection){ fd_take(&fd), user, refuse_calls });
		else if (type == CONNECTION_FOR_REQUESTS)
			start((struct connection){ fd_take(&fd), user, requests_serve });
		has_listener = true;
	}
}

int connections_listen(int socket, const struct identity *user)
{
	return start((struct connection){ socket, user, listen_to_server });
}
