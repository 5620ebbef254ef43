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
#include "session/clean_up.h"
#include "trust/child.h"

#define MAX_USER_REQUESTS 32
/* Tidying up waits this long, so that it does not hold up a short login. */
#define SETTLE (SECOND / 20)

enum {
	WATCH_CALLER,
	WATCH_END,
	WATCH_SIGNALS,
	WATCH_REQUESTS,
	WATCH_SERVER,
	WATCH_RELOAD,
	WATCH_USER_REQUESTS
};

struct user_requests {
	struct keeper *keeper;
	struct child children[MAX_USER_REQUESTS]; /* oldest first */
	size_t count;
	size_t stale; /* the first so many have a plan from before a reload */
};

static void dismiss(struct user_requests *user_requests, size_t index)
{
	child_stop(&user_requests->children[index]);
	user_requests->stale -= index < user_requests->stale;
	memmove(user_requests->children + index, user_requests->children + index + 1,
		(--user_requests->count - index) * sizeof(struct child));
	/* Children that were stuck in a file system end whenever it lets them. */
	while (!user_requests->count && waitpid(-1, NULL, WNOHANG) > 0)
		continue;
}

static bool peer_is_welcome(int client, uid_t uid)
{
	struct ucred peer;
	socklen_t size = sizeof(peer);

	return getsockopt(client, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 &&
	       (peer.uid == uid || peer.uid == 0);
}

static void take_client(struct user_requests *user_requests)
{
	struct keeper *keeper = user_requests->keeper;
	AUTO_CLOSE int client = accept4(keeper->requests, NULL, NULL, SOCK_CLOEXEC);

	if (client < 0 || !peer_is_welcome(client, keeper->policy.facts.user.uid))
		return;
	/* The oldest is the one most likely to be stalled. */
	if (user_requests->count == MAX_USER_REQUESTS)
		dismiss(user_requests, 0);
	struct child *child = &user_requests->children[user_requests->count];
	int r = child_start(child, NULL, 0);
	if (r > 0)
		user_requests->count++;
	if (r != 0)
		return;

	keeper_disown(keeper);
	saved_namespace_clear(&keeper->back);
	user_request_run(keeper, client, child->socket);
	_exit(EXIT_SUCCESS);
}

static void hear_request(struct user_requests *user_requests, size_t index)
{
	if (apply_hear(user_requests->keeper, user_requests->children[index].socket,
		       index < user_requests->stale) < 0)
		dismiss(user_requests, index);
}

/* Only the caller and root know this socket's name. Returns a message that ends the login, or -1.
 */
static int hear_logout(struct keeper *keeper, struct reloads *reloads, int *logout_socket)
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
	*logout_socket = fd_take(&socket);
	return type;
}

static void tidy_up(struct keeper *keeper)
{
	clean_up_some();
	malloc_trim(0);
	keeper->has_cleaned_up = true;
}

/* While a reload runs, users wait, so that the plan stays as the reload process's copy has it. */
static size_t watch_children(const struct user_requests *user_requests,
			     const struct reloads *reloads, struct pollfd *watch)
{
	const struct keeper *keeper = user_requests->keeper;

	watch[WATCH_SERVER] = (struct pollfd){ keeper->view.server.exit_socket, POLLIN, 0 };
	watch[WATCH_RELOAD] = (struct pollfd){ reloads->process.socket, POLLIN, 0 };
	watch[WATCH_REQUESTS] =
		(struct pollfd){ reloads->count ? -1 : keeper->requests, POLLIN, 0 };
	for (size_t i = 0; i < user_requests->count; i++)
		watch[WATCH_USER_REQUESTS + i] =
			(struct pollfd){ reloads->count ? -1 : user_requests->children[i].socket,
					 POLLIN, 0 };
	return WATCH_USER_REQUESTS + user_requests->count;
}

static void hear_children(struct user_requests *user_requests, struct reloads *reloads,
			  const struct pollfd *watch)
{
	if (watch[WATCH_RELOAD].revents && reloads_hear(reloads, user_requests->keeper))
		user_requests->stale = user_requests->count;
	if (reloads->count)
		return;
	for (size_t i = user_requests->count; i--;)
		if (watch[WATCH_USER_REQUESTS + i].revents)
			hear_request(user_requests, i);
	if (watch[WATCH_REQUESTS].revents)
		take_client(user_requests);
}

static enum ending wait_for_end(struct user_requests *user_requests, struct reloads *reloads,
				int signals, int *logout_socket)
{
	struct keeper *keeper = user_requests->keeper;
	struct pollfd watch[WATCH_USER_REQUESTS + MAX_USER_REQUESTS] = {
		[WATCH_CALLER] = { keeper->caller, POLLIN, 0 },
		[WATCH_END] = { keeper->end, POLLIN, 0 },
		[WATCH_SIGNALS] = { signals, POLLIN, 0 },
	};

	for (;;) {
		usec_t deadline = keeper->has_cleaned_up ? reloads->deadline : clock_now() + SETTLE;

		if (fd_wait_many(watch, watch_children(user_requests, reloads, watch), deadline) <
		    0) {
			if (clock_now() >= reloads->deadline)
				reloads_give_up(reloads, keeper);
			tidy_up(keeper);
			continue;
		}
		if (watch[WATCH_SERVER].revents)
			server_abort_if_dead(&keeper->view.server);
		int message =
			watch[WATCH_END].revents ? hear_logout(keeper, reloads, logout_socket) : -1;
		if (message >= 0 || watch[WATCH_CALLER].revents)
			return message == LOGIN_END ? ENDING_REVOKE : ENDING_LOGOUT;
		if (watch[WATCH_SIGNALS].revents)
			return ENDING_STOPPED;
		hear_children(user_requests, reloads, watch);
	}
}

enum ending keeper_serve(struct keeper *keeper, int *logout_socket)
{
	struct user_requests user_requests = { .keeper = keeper };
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
	enum ending ending = wait_for_end(&user_requests, &reloads, signals, logout_socket);
	reloads_clear(&reloads);
	while (user_requests.count)
		dismiss(&user_requests, 0);
	return ending;
}
