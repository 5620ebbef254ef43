// SPDX-License-Identifier: BSD-3-Clause
/* assign-keeper: makes one login's assignments, takes its requests, and undoes them at its end. */
#include <stdio.h>

#include "base/limits.h"
#include "base/spawn.h"
#include "keeper/keeper.h"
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

int main(void)
{
	static struct keeper keeper = { .view = VIEW_NONE,
					.back = WAY_BACK_NONE,
					.state.dir = -1,
					.opener = -1,
					.requests = -1,
					.end = -1 };
	struct wire message = { 0 };
	int closer = -1;

	if (!spawn_has_socket()) {
		fputs("assign-keeper is started by pam_assign.so; see assignctl(1) for the "
		      "commands\n",
		      stderr);
		return 2;
	}
	if (creds_become_root() < 0)
		return EXIT_FAILURE;
	umask(0);
	scheduling_reset();
	int type = wire_receive(SPAWN_SOCKET, &message, WIRE_LIMIT_ROOT, NEVER);
	if (type == LOGIN_REAP)
		return reap(&message);
	if (type != LOGIN_OPEN)
		return EXIT_FAILURE;
	if (!keeper_set_up(&keeper, &message)) {
		keeper_end(&keeper, ENDING_ROLL_BACK, SPAWN_SOCKET);
		return EXIT_SUCCESS;
	}
	close(SPAWN_SOCKET);
	wire_clear(&message);
	enum ending ending = keeper_serve(&keeper, &closer);
	keeper_end(&keeper, ending, closer);
	if (!keeper.has_swept)
		sweep_some();
	server_outlast(&keeper.view.server);
	return EXIT_SUCCESS;
}
