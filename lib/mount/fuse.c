// SPDX-License-Identifier: BSD-3-Clause
#include "mount/fuse.h"

#include <linux/openat2.h>
#include <sched.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/socket.h>

#include "base/spawn.h"
#include "mount/calls.h"
#include "mount/inherit.h"
#include "mount/serve.h"
#include "plan/method.h"

/* How long logout waits for assignfs to let go of its sources. With files open it will not. */
#define TIME_TO_END (SECOND / 20)

void server_abort_if_dead(struct server *server)
{
	if (server->exit_socket < 0 ||
	    poll(&(struct pollfd){ server->exit_socket, POLLIN, 0 }, 1, 0) < 1)
		return;
	connections_abort(&server->connections);
	server->last_dead_serial = server->last_serial;
	fd_close(&server->exit_socket);
	fd_close(&server->socket);
}

static int start(struct server *server, const struct plan *plan)
{
	const struct policy *policy = plan->policy;
	struct serve_setup setup = { .user = policy->facts.user,
				     .matrix_tree = policy->settings.matrix_tree,
				     .keep = policy->settings.keep,
				     .namespace = server->outer_namespace };
	AUTO_CLOSE int ours = -1, theirs = -1;
	int r = wire_socket_pair(&ours, &theirs);

	if (r < 0)
		return r;
	AUTO_CLOSE int socket = spawn_detached(ASSIGNFS, server->id);
	if (socket < 0)
		return socket;
	setup.exit_socket = theirs;
	r = wire_send(socket, SERVE_SETUP, serve_setup_codec, &setup, clock_now() + SECOND);
	if (r < 0)
		return r;

	/* The list is for the new server alone: its death must not abort an old one's mounts. */
	server_abort_if_dead(server);
	server->connections.count = 0;
	fd_replace(&server->socket, fd_take(&socket));
	fd_replace(&server->exit_socket, fd_take(&ours));
	return 0;
}

/* Starts the server if there is none, or if it has ended. */
static int send_mount(struct server *server, const struct plan *plan,
		      const struct serve_mount *request, usec_t deadline)
{
	if (server->socket >= 0) {
		int r = wire_send(server->socket, SERVE_MOUNT, serve_mount_codec, request,
				  deadline);

		if (r != -EPIPE && r != -ECONNRESET)
			return r;
	}
	int r = start(server, plan);
	if (r < 0)
		return r;
	return wire_send(server->socket, SERVE_MOUNT, serve_mount_codec, request, deadline);
}

/* The user can stop assignfs with a signal, so their own lines do not wait for its answer. */
static int hand_over(struct server *server, const struct plan *plan,
		     const struct serve_mount *request)
{
	usec_t patience =
		plan->users_turn ? SECOND / 50 : plan->policy->settings.timeout / 2 + SECOND;
	usec_t deadline = clock_now() + patience;
	unsigned error = 0;
	int r = send_mount(server, plan, request, deadline);

	if (r < 0 || !request->answer)
		return r;
	r = wire_expect(server->socket, SERVE_READY, wire_unsigned_codec, &error, deadline);
	if (r < 0) {
		/* A late answer would be taken for that of the next mount. */
		fd_close(&server->socket);
		return r;
	}
	return -(int)error;
}

/* A new detached mount that is being served. request lacks only its device. */
static int serve(struct server *server, const struct plan *plan, struct serve_mount request,
		 bool directory, struct fault *fault)
{
	AUTO_CLOSE int device = method_open_fuse(fault);

	if (device < 0)
		return device;
	const struct identity *user = &plan->policy->facts.user;
	AUTO_CLOSE int mount =
		mount_new_assignfs(device, user->uid, user->gid, directory, request.attributes);
	if (mount < 0)
		return fault_system(fault, mount, "cannot mount assignfs");
	request.device = device;
	int r = hand_over(server, plan, &request);
	if (r < 0)
		return fault_system(fault, r, "cannot start " ASSIGNFS);
	connections_add(&server->connections, mount);
	return fd_take(&mount);
}

/*
 * assignfs shows nothing of a submount that has limits which its own mount lacks. Give it a mount
 * that has them. Where that fails, as in a drop box, it stays out of reach.
 */
static void serve_submount(struct server *server, struct plan *plan, struct serve_mount request,
			   int top, const struct submount *submount)
{
	AUTO(found_clear) struct found point = FOUND_NOTHING;
	struct job job = { .dir = top,
			   .path = submount->path,
			   .resolve = RESOLVE_BENEATH | RESOLVE_NO_SYMLINKS,
			   .in_child = true,
			   .may_hang = true /* assignfs answers it, and the user can stop that */ };
	struct fault ignored;

	if (guard_run(&plan->guard, AS_ROOT, step_open, job, &point) < 0)
		return;
	request.inner = submount->path;
	request.attributes |= submount->limits;
	AUTO_CLOSE int mount =
		serve(server, plan, request, S_ISDIR(point.status.stx_mode), &ignored);
	if (mount >= 0)
		mount_attach(mount, point.fd, "");
}

int server_mount(struct server *server, struct plan *plan, struct assignment *assignment,
		 int source, int read_only, unsigned attributes, int dir, struct fault *fault)
{
	AUTO(inheritance_clear) struct inheritance limits = { 0 };
	int r = inheritance_find(&plan->guard.mounts, assignment->fd, attributes, &limits);

	if (r < 0)
		return fault_system(fault, r, "cannot mount assignfs");

	server_abort_if_dead(server);
	assignment->serial = ++server->last_serial;
	struct serve_mount request = { .serial = assignment->serial,
				       .rights = assignment->rights,
				       .stored = assignment->stored,
				       .granted = assignment->granted,
				       .answer = !plan->users_turn,
				       .source = source,
				       .read_only = read_only,
				       .attributes = limits.top,
				       .options = assignment->options,
				       .name = assignment->name,
				       .path = assignment->source,
				       .has_tree = true,
				       .matrix_tree = plan->policy->settings.matrix_tree };
	AUTO_CLOSE int mount = serve(server, plan, request, assignment->directory, fault);
	if (mount < 0)
		return mount;
	r = mount_attach(mount, dir, assignment->entry);
	if (r < 0)
		return fault_system(fault, r, "cannot mount %s", assignment->source);

	/* Under follow, such a mount would keep the host from unmounting what it shows. */
	for (size_t i = 0; !assignment->options.follow && i < limits.count; i++)
		serve_submount(server, plan, request, mount, &limits.submounts[i]);
	return 0;
}

void server_revoke(struct server *server, unsigned serial)
{
	if (serial)
		connections_prune(&server->connections);
	if (server->socket >= 0)
		wire_send(server->socket, SERVE_REVOKE, wire_unsigned_codec, &serial, clock_now());
}

void server_stop(struct server *server)
{
	/* assignfs exits at the end of its input. Wait for its socket to close. */
	if (server->socket >= 0 && shutdown(server->socket, SHUT_WR) == 0)
		fd_wait(server->socket, POLLRDHUP, clock_now() + TIME_TO_END);
}

void server_outlast(struct server *server)
{
	const int needed[] = { server->exit_socket, server->connections.control };
	sigset_t none;

	sigemptyset(&none);
	server_abort_if_dead(server);
	if (server->exit_socket < 0 || !server->connections.count)
		return;
	/* Being in the login's namespace would keep its mounts alive. */
	if (setns(server->outer_namespace, CLONE_NEWNS) < 0)
		return;
	fd_close_others(needed, COUNT(needed));
	server->socket = -1;
	sigprocmask(SIG_SETMASK, &none, NULL);
	prctl(PR_SET_NAME, "assign-watcher");
	fd_wait(server->exit_socket, POLLIN, NEVER);
	server_abort_if_dead(server);
}
