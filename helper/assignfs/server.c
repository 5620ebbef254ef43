// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/server.h"

#include <sys/prctl.h>

#include "assignfs/confine/descriptors.h"
#include "assignfs/confine/filter.h"
#include "assignfs/confine/privilege.h"
#include "assignfs/kill/exit_socket.h"
#include "assignfs/lock/blocker.h"
#include "assignfs/lock/other_logins.h"
#include "assignfs/log/audit.h"
#include "assignfs/loop/threads.h"
#include "assignfs/session.h"

/* libfuse takes a thread-specific key for each mount, and a process has only so many. */
#define MOST_MOUNTS (PTHREAD_KEYS_MAX - 24)

static int take_mount(const struct serve_setup *setup, struct wire *wire)
{
	AUTO(serve_mount_clear) struct serve_mount mount = SERVE_MOUNT_NONE;
	int r = wire_decode(wire, serve_mount_codec, &mount);

	if (r < 0)
		return r;
	if (filesystems_count() >= MOST_MOUNTS)
		return -SERVER_IS_FULL;
	return session_start(setup, &mount);
}

static void obey_monitor(const struct serve_setup *setup, int control)
{
	for (;;) {
		AUTO(wire_clear) struct wire wire = { 0 };
		int type = wire_receive(control, &wire, WIRE_LIMIT_ROOT, NEVER);
		unsigned number = 0;

		if (type == SERVE_MOUNT) {
			number = (unsigned)-take_mount(setup, &wire);
			/* The monitor waits until it has an answer, or we have ended. */
			if (wire_send(control, SERVE_READY, wire_unsigned_codec, &number, NEVER) <
			    0)
				_exit(EXIT_FAILURE);
		} else if (type == SERVE_REVOKE &&
			   wire_decode(&wire, wire_unsigned_codec, &number) == 0) {
			filesystems_revoke(number);
		} else {
			return;
		}
	}
}

static int confine(const struct serve_setup *setup, const struct server_sockets *sockets)
{
	AUTO_CLOSE int runtime = sockets->runtime, listener = -1;
	int r = other_logins_init(runtime);

	if (r < 0)
		return r;
	r = events_init();
	if (r < 0)
		return r;
	r = descriptors_confine(&setup->user);
	if (r < 0)
		return r;
	r = filter_load(&listener);
	if (r < 0)
		return r;
	return privilege_init(sockets->connections, listener);
}

void server_run(const struct serve_setup *setup, const struct server_sockets *sockets)
{
	int exit_socket = sockets->exit_socket;

	prctl(PR_SET_NAME, "assignfs");
	if (confine(setup, sockets) < 0)
		return;
	blockers_init();
	if (exit_socket_hold(&exit_socket) < 0 || threads_start() < 0)
		return;

	obey_monitor(setup, sockets->control);
	/* Logged out, or the keeper was killed and can no longer say when that is. */
	if (!setup->keep)
		filesystems_revoke(0);
	filesystems_await();
	threads_stop_waits();
	audit_report_unlogged(NULL);
	_exit(EXIT_SUCCESS);
}
