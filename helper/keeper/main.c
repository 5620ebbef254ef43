// SPDX-License-Identifier: BSD-3-Clause
/* assign-keeper: makes one login's assignments, takes its requests, and undoes them at its end. */
#include <poll.h>
#include <signal.h>
#include <stdio.h>

#include "base/limits.h"
#include "base/spawn.h"
#include "keeper/keeper.h"
#include "session/process.h"
#include "session/sweep.h"
#include "trust/creds.h"

static int reap(struct wire *message)
{
	char id[SESSION_ID_SIZE] = "";
	struct record record;

	if (wire_decode(message, session_id_codec, id) < 0)
		return EXIT_FAILURE;
	sweep_login(id, SWEEP_AS_LOGOUT, &record);
	return EXIT_SUCCESS;
}

/*
 * Without a namespace nothing marks a process as this login's, so the links stay for every
 * process of the user that is younger than the login. They grant nothing.
 */
static void outlast_processes(const struct keeper *keeper)
{
	sigset_t none;

	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	for (;;) {
		AUTO_CLOSE int process =
			process_open_younger(keeper->policy.facts.user.uid, keeper->record.started);

		struct pollfd watch[] = { { .fd = process, .events = POLLIN },
					  { .fd = keeper->end, .events = POLLIN } };

		/* The session is closed already, so only "assignctl end" can be calling. */
		if (process < 0 || fd_wait_many(watch, COUNT(watch), NEVER) < 0 || watch[1].revents)
			return;
	}
}

static void finish(struct keeper *keeper, enum ending ending, int closer)
{
	bool revoke = !keeper->policy.is.keep || ending == ENDING_REVOKE;

	if (revoke) {
		view_revoke(&keeper->view, &keeper->plan);
	} else if (!keeper->view.mounted && ending == ENDING_LOGOUT) {
		fd_close(&closer);
		fd_close(&keeper->requests);
		outlast_processes(keeper);
	}
	state_remove(&keeper->state);
	fd_close(&closer);
	if (revoke)
		view_remove_entries(&keeper->view, &keeper->plan);
}

int main(void)
{
	static struct keeper keeper = {
		.view = VIEW_NONE, .state.dir = -1, .opener = -1, .requests = -1, .end = -1
	};
	struct wire message = { 0 };
	int closer = -1;

	if (!spawn_has_socket() || creds_become_root() < 0) {
		fputs("assign-keeper is started by pam_assign.so; see assignctl(1) for the "
		      "commands\n",
		      stderr);
		return 2;
	}
	umask(0);
	limits_lift();
	int type = wire_receive(SPAWN_SOCKET, &message, WIRE_LIMIT_ROOT, NEVER);
	if (type == LOGIN_REAP)
		return reap(&message);
	if (type != LOGIN_OPEN)
		return EXIT_FAILURE;
	if (!keeper_set_up(&keeper, &message)) {
		finish(&keeper, ENDING_REVOKE, SPAWN_SOCKET);
		return EXIT_SUCCESS;
	}
	close(SPAWN_SOCKET);
	wire_clear(&message);
	enum ending ending = keeper_serve(&keeper, &closer);
	finish(&keeper, ending, closer);
	if (!keeper.has_swept)
		sweep_some();
	return EXIT_SUCCESS;
}
