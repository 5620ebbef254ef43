// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/monitor/monitor.h"

#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "assignfs/monitor/capabilities.h"
#include "assignfs/monitor/connections.h"
#include "assignfs/monitor/log.h"
#include "assignfs/monitor/sources.h"
#include "base/spawn.h"
#include "mount/calls.h"
#include "trust/child.h"

/* A second one is started only when the first is full. */
#define MOST_SERVERS 64

struct monitor {
	struct serve_setup setup;
	server_main *run;
	int runtime;
	struct child servers[MOST_SERVERS];
	/* The exit sockets of the servers, and then one socket to wait for. */
	struct pollfd watch[MOST_SERVERS + 1];
	size_t count;
};

static int start_server(struct monitor *monitor)
{
	AUTO_CLOSE int connections = -1, exit_socket = -1, their_connections = -1,
		       their_exit_socket = -1;
	struct child *child = &monitor->servers[monitor->count];

	if (monitor->count == MOST_SERVERS)
		return -EMFILE;
	int r = wire_socket_pair(&connections, &their_connections);
	if (r < 0)
		return r;
	r = wire_socket_pair(&exit_socket, &their_exit_socket);
	if (r < 0)
		return r;
	const int keep[] = { their_connections, their_exit_socket, monitor->runtime };
	r = child_start(child, keep, COUNT(keep));
	if (r < 0)
		return r;
	if (r == 0) {
		monitor->run(&monitor->setup,
			     &(struct server_sockets){ child->socket, keep[0], keep[1], keep[2] });
		_exit(EXIT_FAILURE);
	}
	/* Only now: a thread that is just starting holds locks, which the child would inherit. */
	r = connections_listen(fd_take(&connections), &monitor->setup.user);
	if (r < 0) {
		child_stop(child);
		return r;
	}
	monitor->watch[monitor->count++] = (struct pollfd){ fd_take(&exit_socket), POLLIN, 0 };
	return 0;
}

/* Wait for a socket. -ESRCH if a server ends first. */
static int await(struct monitor *monitor, int socket, short events)
{
	monitor->watch[monitor->count] = (struct pollfd){ socket, events, 0 };
	int r = fd_wait_many(monitor->watch, monitor->count + 1, NEVER);

	for (size_t i = 0; i < monitor->count; i++)
		if (monitor->watch[i].revents)
			return -ESRCH;
	return r;
}

static int tell(struct monitor *monitor, const struct child *server, unsigned type,
		wire_codec *codec, const void *object)
{
	int r = await(monitor, server->socket, POLLOUT);

	return r < 0 ? r : wire_send(server->socket, type, codec, object, NEVER);
}

static int offer(struct monitor *monitor, const struct child *server,
		 const struct serve_mount *mount)
{
	AUTO(wire_clear) struct wire wire = { 0 };
	unsigned error = 0;
	int r = tell(monitor, server, SERVE_MOUNT, serve_mount_codec, mount);

	if (r < 0)
		return r;
	r = await(monitor, server->socket, POLLIN);
	if (r < 0)
		return r;
	r = wire_receive(server->socket, &wire, sizeof(error), NEVER);
	if (r < 0)
		return r;
	r = wire_decode(&wire, wire_unsigned_codec, &error);
	return r < 0 ? r : -(int)(error & 0xfff);
}

static int hand_over(struct monitor *monitor, const struct serve_mount *mount)
{
	int r = sources_add(mount);

	if (r < 0)
		return r;
	for (size_t i = monitor->count; i--;) {
		r = offer(monitor, &monitor->servers[i], mount);
		if (r != -SERVER_IS_FULL)
			return r;
	}
	r = start_server(monitor);
	return r < 0 ? r : offer(monitor, &monitor->servers[monitor->count - 1], mount);
}

/* A keeper of release 1.0 names no attributes, as it makes no mounts for submounts; and no names.
 */
static int decode_mount(struct wire *wire, struct serve_mount *mount)
{
	*mount = (struct serve_mount)SERVE_MOUNT_NONE;
	mount->attributes = ~0U;
	int r = wire_decode(wire, serve_mount_codec, mount);

	if (r < 0 || mount->name)
		return r;
	mount->name = strdup("");
	mount->path = strdup("");
	return mount->name && mount->path ? 0 : -ENOMEM;
}

static void take_mount(struct monitor *monitor, struct wire *wire)
{
	AUTO(serve_mount_clear) struct serve_mount mount;
	int r = decode_mount(wire, &mount);

	if (r == 0)
		r = hand_over(monitor, &mount);
	/* Closing the device makes a mount that is not served fail at once. */
	fd_close(&mount.device);

	unsigned error = (unsigned)-r;
	if (mount.answer)
		wire_send(SPAWN_SOCKET, SERVE_READY, wire_unsigned_codec, &error, NEVER);
}

/* Returns 0 once the keeper has nothing more to say. */
static int obey_keeper(struct monitor *monitor)
{
	for (;;) {
		AUTO(wire_clear) struct wire wire = { 0 };
		unsigned serial = 0;
		int r = await(monitor, SPAWN_SOCKET, POLLIN);

		if (r < 0)
			return r;
		int type = wire_receive(SPAWN_SOCKET, &wire, WIRE_LIMIT_ROOT, NEVER);
		if (type == SERVE_MOUNT) {
			take_mount(monitor, &wire);
			continue;
		}
		if (type != SERVE_REVOKE || wire_decode(&wire, wire_unsigned_codec, &serial) < 0)
			return 0;
		for (size_t i = 0; i < monitor->count; i++) {
			r = tell(monitor, &monitor->servers[i], SERVE_REVOKE, wire_unsigned_codec,
				 &serial);
			if (r < 0)
				return r;
		}
	}
}

/*
 * Another thread of ours may hang on a source and keep all descriptors open, so those that the
 * keeper waits for are closed here: the exit socket at once, and its socket once the sources are
 * free.
 */
static void outlast_servers(struct monitor *monitor, bool kill_them)
{
	for (size_t i = 0; i < monitor->count; i++) {
		fd_close(&monitor->servers[i].socket);
		if (kill_them)
			kill(monitor->servers[i].pid, SIGKILL);
	}
	for (size_t i = 0; i < monitor->count; i++)
		fd_wait(monitor->watch[i].fd, POLLIN, NEVER);
	fd_close(&monitor->setup.exit_socket);
	for (size_t i = 0; i < monitor->count; i++)
		child_stop(&monitor->servers[i]);
	close(SPAWN_SOCKET);
}

/* The servers end by these signals, and still need us while they do. */
static void ignore_signals(void)
{
	sigset_t all;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, NULL);
}

static int prepare(struct monitor *monitor, const char *login)
{
	struct serve_setup *setup = &monitor->setup;
	int r = wire_expect(SPAWN_SOCKET, SERVE_SETUP, serve_setup_codec, setup, NEVER);

	if (r < 0)
		return r;
	AUTO_CLOSE int runtime = fd_open(AT_FDCWD, RUNTIME_DIRECTORY, O_PATH | O_DIRECTORY, 0);
	if (runtime < 0)
		return runtime;
	monitor->runtime = mount_copy_alone(runtime, MOUNT_SAFE | MOUNT_ATTR_RDONLY);
	if (monitor->runtime < 0)
		return monitor->runtime;
	if (setns(setup->namespace, CLONE_NEWNS) < 0)
		return -errno;
	fd_close(&setup->namespace);
	log_init(&setup->user, login);
	return capabilities_init(&setup->user);
}

int monitor_run(const char *login, server_main *run)
{
	static struct monitor monitor = { .setup = { .namespace = -1, .exit_socket = -1 } };

	monitor.run = run;
	prctl(PR_SET_NAME, "assign-monitor");
	ignore_signals();
	int r = prepare(&monitor, login);
	if (r < 0)
		return r;
	r = obey_keeper(&monitor);
	outlast_servers(&monitor, r < 0);
	return r;
}
