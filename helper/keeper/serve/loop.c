// SPDX-License-Identifier: BSD-3-Clause
/* A live login. The keeper sleeps in one poll, and never waits for a user. */
#include <malloc.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "keeper/change/apply.h"
#include "keeper/reload/queue.h"
#include "keeper/serve/user_request.h"
#include "session/sweep.h"
#include "trust/child.h"

#define MAX_CLERKS 32
/* Tidying up waits this long, so that it does not hold up a short login. */
#define SETTLE (SECOND / 20)

enum {
	WATCH_OPENER,
	WATCH_END,
	WATCH_SIGNALS,
	WATCH_REQUESTS,
	WATCH_SERVER,
	WATCH_RELOADER,
	WATCH_CLERKS
};

struct clerks {
	struct keeper *keeper;
	struct child children[MAX_CLERKS]; /* oldest first */
	size_t count;
	size_t stale; /* the first so many have a plan from before a reload */
};

static void dismiss(struct clerks *clerks, size_t index)
{
	child_stop(&clerks->children[index]);
	clerks->stale -= index < clerks->stale;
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

	keeper_disown(keeper);
	way_back_clear(&keeper->back);
	clerk_run(keeper, client, clerk->socket);
	_exit(EXIT_SUCCESS);
}

static void hear_clerk(struct clerks *clerks, size_t index)
{
	if (amend_hear(clerks->keeper, clerks->children[index].socket, index < clerks->stale) < 0)
		dismiss(clerks, index);
}

/* Only the opener and root know this socket's name. Returns a message that ends the login, or -1.
 */
static int hear_closer(struct keeper *keeper, struct reloads *reloads, int *closer)
{
	AUTO(wire_clear) struct wire wire = { 0 };
	AUTO_CLOSE int socket = accept4(keeper->end, NULL, NULL, SOCK_CLOEXEC);

	if (socket < 0)
		return -1;
	int type = wire_receive(socket, &wire, 0, clock_now() + SECOND);
	/* A message that we cannot read, as from a module of another release, is a logout. */
	if (type == -EPROTONOSUPPORT || type == -ENOMEM)
		type = LOGIN_CLOSE;
	if ((type == LOGIN_RELOAD || type == LOGIN_RELOAD_DRY) && peer_is_welcome(socket, 0))
		reloads_add(reloads, keeper, fd_take(&socket), type == LOGIN_RELOAD_DRY);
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

/* While a reload runs, users wait, so that the plan stays as the reloader's copy has it. */
static size_t watch_children(const struct clerks *clerks, const struct reloads *reloads,
			     struct pollfd *watch)
{
	const struct keeper *keeper = clerks->keeper;

	watch[WATCH_SERVER] = (struct pollfd){ keeper->view.server.lifeline, POLLIN, 0 };
	watch[WATCH_RELOADER] = (struct pollfd){ reloads->reloader.socket, POLLIN, 0 };
	watch[WATCH_REQUESTS] =
		(struct pollfd){ reloads->count ? -1 : keeper->requests, POLLIN, 0 };
	for (size_t i = 0; i < clerks->count; i++)
		watch[WATCH_CLERKS + i] =
			(struct pollfd){ reloads->count ? -1 : clerks->children[i].socket, POLLIN,
					 0 };
	return WATCH_CLERKS + clerks->count;
}

static void hear_children(struct clerks *clerks, struct reloads *reloads,
			  const struct pollfd *watch)
{
	if (watch[WATCH_RELOADER].revents && reloads_hear(reloads, clerks->keeper))
		clerks->stale = clerks->count;
	if (reloads->count)
		return;
	for (size_t i = clerks->count; i--;)
		if (watch[WATCH_CLERKS + i].revents)
			hear_clerk(clerks, i);
	if (watch[WATCH_REQUESTS].revents)
		take_client(clerks);
}

static enum ending wait_for_end(struct clerks *clerks, struct reloads *reloads, int signals,
				int *closer)
{
	struct keeper *keeper = clerks->keeper;
	struct pollfd watch[WATCH_CLERKS + MAX_CLERKS] = {
		[WATCH_OPENER] = { keeper->opener, POLLIN, 0 },
		[WATCH_END] = { keeper->end, POLLIN, 0 },
		[WATCH_SIGNALS] = { signals, POLLIN, 0 },
	};

	for (;;) {
		usec_t deadline = keeper->has_swept ? reloads->deadline : clock_now() + SETTLE;

		if (fd_wait_many(watch, watch_children(clerks, reloads, watch), deadline) < 0) {
			if (clock_now() >= reloads->deadline)
				reloads_give_up(reloads, keeper);
			tidy_up(keeper);
			continue;
		}
		if (watch[WATCH_SERVER].revents)
			server_abort_if_dead(&keeper->view.server);
		int message = watch[WATCH_END].revents ? hear_closer(keeper, reloads, closer) : -1;
		if (message >= 0 || watch[WATCH_OPENER].revents)
			return message == LOGIN_END ? ENDING_REVOKE : ENDING_LOGOUT;
		if (watch[WATCH_SIGNALS].revents)
			return ENDING_STOPPED;
		hear_children(clerks, reloads, watch);
	}
}

enum ending keeper_serve(struct keeper *keeper, int *closer)
{
	struct clerks clerks = { .keeper = keeper };
	struct reloads reloads = RELOADS_NONE;
	sigset_t stop;

	sigemptyset(&stop);
	sigaddset(&stop, SIGTERM);
	sigaddset(&stop, SIGINT);
	sigaddset(&stop, SIGHUP);
	AUTO_CLOSE int signals = signalfd(-1, &stop, SFD_CLOEXEC);
	if (signals >= 0)
		sigprocmask(SIG_BLOCK, &stop, NULL);

	if (keeper->policy_file && state_reloaded_since(keeper->began))
		reloads_add(&reloads, keeper, -1, false);
	keeper->began = NEVER;
	enum ending ending = wait_for_end(&clerks, &reloads, signals, closer);
	reloads_clear(&reloads);
	while (clerks.count)
		dismiss(&clerks, 0);
	return ending;
}
