// SPDX-License-Identifier: BSD-3-Clause
/* A live login. The keeper sleeps in one poll, and never waits for a user. */
#include <malloc.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "keeper/clerk.h"
#include "session/request.h"
#include "session/sweep.h"
#include "trust/child.h"

#define MAX_CLERKS 32
/* Tidying up waits this long, so that it does not hold up a short login. */
#define SETTLE (SECOND / 20)

enum { WATCH_OPENER, WATCH_END, WATCH_SIGNALS, WATCH_REQUESTS, WATCH_SERVER, WATCH_CLERKS };

struct clerks {
	struct keeper *keeper;
	struct child children[MAX_CLERKS]; /* oldest first */
	size_t count;
};

static void dismiss(struct clerks *clerks, size_t index)
{
	child_stop(&clerks->children[index]);
	memmove(clerks->children + index, clerks->children + index + 1,
		(--clerks->count - index) * sizeof(struct child));
	/* Children that were stuck in a file system end whenever it lets them. */
	while (!clerks->count && waitpid(-1, NULL, WNOHANG) > 0)
		continue;
}

static bool peer_is_welcome(int client, uid_t uid)
{
	struct ucred peer;
	socklen_t size = sizeof(peer);

	return getsockopt(client, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 &&
	       (peer.uid == uid || peer.uid == 0);
}

static void take_client(struct clerks *clerks)
{
	struct keeper *keeper = clerks->keeper;
	AUTO_CLOSE int client = accept4(keeper->requests, NULL, NULL, SOCK_CLOEXEC);

	if (client < 0 || !peer_is_welcome(client, keeper->policy.facts.user.uid))
		return;
	/* The oldest is the one most likely to be stalled. */
	if (clerks->count == MAX_CLERKS)
		dismiss(clerks, 0);
	struct child *clerk = &clerks->children[clerks->count];
	int r = child_start(clerk, NULL, 0);
	if (r > 0)
		clerks->count++;
	if (r != 0)
		return;

	/* A stuck clerk that held the lock or the sockets would make a dead keeper seem alive. */
	state_close(&keeper->state);
	fd_close(&keeper->requests);
	fd_close(&keeper->end);
	fd_close(&keeper->view.server.socket);
	way_back_clear(&keeper->back);
	clerk_run(keeper, client, clerk->socket);
	_exit(EXIT_SUCCESS);
}

/* The clerk's plan was a copy, so the name and the limit are checked again. */
static int make(struct keeper *keeper, struct wire *wire, struct fault *fault)
{
	AUTO(assignment_release) struct assignment *fresh = NULL;
	int r = wire_decode(wire, assignment_codec_with_source, &fresh);
	struct assignment *assignment = fresh;

	if (r < 0)
		return fault_system(fault, r, "the request was not carried out");
	plan_restart_clock(&keeper->plan);
	r = plan_add(&keeper->plan, &fresh, fault);
	if (r < 0)
		return r;
	r = view_make(&keeper->view, &keeper->plan, assignment, fault);
	if (r < 0)
		plan_remove(&keeper->plan, assignment);
	guard_forget_mounts(&keeper->plan.guard);
	return r;
}

static int cancel(struct keeper *keeper, struct wire *wire, struct fault *fault)
{
	AUTO_FREE char *name = NULL;
	int r = wire_decode(wire, wire_string_codec, &name);

	if (r < 0)
		return fault_system(fault, r, "the request was not carried out");
	struct assignment *assignment = plan_find_to_cancel(&keeper->plan, name, false, fault);
	if (!assignment)
		return -EPERM;
	r = view_undo(&keeper->view, assignment);
	if (r < 0)
		return fault_system(fault, r, "cannot remove it");
	plan_remove(&keeper->plan, assignment);
	return 0;
}

static void hear_clerk(struct clerks *clerks, size_t index)
{
	AUTO(wire_clear) struct wire wire = { 0 };
	struct verdict verdict = { 0 };
	int socket = clerks->children[index].socket;
	int type = wire_receive(socket, &wire, WIRE_LIMIT_ROOT, clock_now() + SECOND);

	if (type < 0) {
		dismiss(clerks, index);
		return;
	}
	if (type == CLERK_MAKE)
		verdict.obeyed = make(clerks->keeper, &wire, &verdict.message) == 0;
	else
		verdict.obeyed = cancel(clerks->keeper, &wire, &verdict.message) == 0;
	wire_send(socket, CLERK_VERDICT, verdict_codec, &verdict, clock_now());
}

/* Only the opener and root know this socket's name. Returns the message, or -1. */
static int hear_closer(const struct keeper *keeper, int *closer)
{
	AUTO(wire_clear) struct wire wire = { 0 };
	AUTO_CLOSE int socket = accept4(keeper->end, NULL, NULL, SOCK_CLOEXEC);

	if (socket < 0)
		return -1;
	int type = wire_receive(socket, &wire, 0, clock_now() + SECOND);
	/* A message that we cannot read, as from a module of another release, is a logout. */
	if (type == -EPROTONOSUPPORT || type == -ENOMEM)
		type = LOGIN_CLOSE;
	if (type != LOGIN_CLOSE && type != LOGIN_END)
		return -1;
	*closer = fd_take(&socket);
	return type;
}

static void tidy_up(struct keeper *keeper)
{
	sweep_some();
	malloc_trim(0);
	keeper->has_swept = true;
}

static enum ending wait_for_end(struct clerks *clerks, int signals, int *closer)
{
	struct keeper *keeper = clerks->keeper;
	struct pollfd watch[WATCH_CLERKS + MAX_CLERKS] = {
		[WATCH_OPENER] = { keeper->opener, POLLIN, 0 },
		[WATCH_END] = { keeper->end, POLLIN, 0 },
		[WATCH_SIGNALS] = { signals, POLLIN, 0 },
		[WATCH_REQUESTS] = { keeper->requests, POLLIN, 0 },
	};

	for (;;) {
		usec_t deadline = keeper->has_swept ? NEVER : clock_now() + SETTLE;

		watch[WATCH_SERVER] = (struct pollfd){ keeper->view.server.lifeline, POLLIN, 0 };
		for (size_t i = 0; i < clerks->count; i++)
			watch[WATCH_CLERKS + i] =
				(struct pollfd){ clerks->children[i].socket, POLLIN, 0 };
		if (fd_wait_many(watch, WATCH_CLERKS + clerks->count, deadline) < 0) {
			tidy_up(keeper);
			continue;
		}
		if (watch[WATCH_SERVER].revents)
			server_abort_if_dead(&keeper->view.server);
		int message = watch[WATCH_END].revents ? hear_closer(keeper, closer) : -1;
		if (message >= 0 || watch[WATCH_OPENER].revents)
			return message == LOGIN_END ? ENDING_REVOKE : ENDING_LOGOUT;
		if (watch[WATCH_SIGNALS].revents)
			return ENDING_STOPPED;
		for (size_t i = clerks->count; i--;)
			if (watch[WATCH_CLERKS + i].revents)
				hear_clerk(clerks, i);
		if (watch[WATCH_REQUESTS].revents)
			take_client(clerks);
	}
}

enum ending keeper_serve(struct keeper *keeper, int *closer)
{
	struct clerks clerks = { .keeper = keeper };
	sigset_t stop;

	sigemptyset(&stop);
	sigaddset(&stop, SIGTERM);
	sigaddset(&stop, SIGINT);
	sigaddset(&stop, SIGHUP);
	AUTO_CLOSE int signals = signalfd(-1, &stop, SFD_CLOEXEC);
	if (signals >= 0)
		sigprocmask(SIG_BLOCK, &stop, NULL);

	enum ending ending = wait_for_end(&clerks, signals, closer);
	while (clerks.count)
		dismiss(&clerks, 0);
	return ending;
}
