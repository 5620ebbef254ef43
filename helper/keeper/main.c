// SPDX-License-Identifier: BSD-3-Clause
/* assign-keeper: makes one login's assignments, takes its requests, and undoes them at its end. */
#include <stdio.h>

#include "base/limits.h"
#include "base/spawn.h"
#include "keeper/reload/reload.h"
#include "keeper/state/logout_keep.h"
#include "session/clean_up.h"
#include "trust/creds.h"
#include "volume/mapping.h"

static int clean_up(struct wire *message)
{
	char id[SESSION_ID_SIZE] = "";
	struct record record;

	if (wire_decode(message, session_id_codec, id) < 0)
		return EXIT_FAILURE;
	clean_up_login(id, CLEAN_UP_AS_LOGOUT, &record);
	mappings_clean_up();
	return EXIT_SUCCESS;
}

static void forget_removed(struct keeper *keeper, const struct changes *changes)
{
	for (size_t i = 0; i < changes->count; i++)
		if (changes->items[i].kind == CHANGE_REMOVED)
			plan_remove(&keeper->plan,
				    plan_find(&keeper->plan, changes->items[i].name));
	keeper_note_kept(keeper);
}

static int reload_kept(struct keeper *keeper, struct wire *message)
{
	char id[SESSION_ID_SIZE] = "";
	bool dry = message->type == LOGIN_RELOAD_DRY;
	struct changes changes = { 0 };

	if (wire_decode(message, session_id_codec, id) < 0)
		return EXIT_FAILURE;
	wire_send(SPAWN_SOCKET, LOGIN_RELOAD_TAKEN, NULL, NULL, NEVER);
	int r = keeper_recall_kept(keeper, id);
	if (r < 0 && r != -ENOENT)
		changes_add(&changes, CHANGE_FAULT, NULL, RELOAD_TOO_OLD);
	if (r == 0)
		reload_run(keeper, dry, -1, &changes);
	if (r == 0 && !dry)
		forget_removed(keeper, &changes);
	_exit(wire_send(SPAWN_SOCKET, LOGIN_RELOAD_DONE, changes_codec, &changes, NEVER) < 0);
}

int main(void)
{
	static struct keeper keeper = { .view = VIEW_NONE,
					.back = SAVED_NAMESPACE_NONE,
					.state.dir = -1,
					.caller = -1,
					.requests = -1,
					.end = -1 };
	struct wire message = { 0 };
	int logout_socket = -1;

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
	if (type == LOGIN_CLEAN_UP)
		return clean_up(&message);
	if (type == LOGIN_RELOAD || type == LOGIN_RELOAD_DRY)
		return reload_kept(&keeper, &message);
	if (type != LOGIN_OPEN)
		return EXIT_FAILURE;
	if (!keeper_set_up(&keeper, &message)) {
		keeper_end(&keeper, ENDING_ROLL_BACK, SPAWN_SOCKET);
		return EXIT_SUCCESS;
	}
	close(SPAWN_SOCKET);
	wire_clear(&message);
	enum ending ending = keeper_serve(&keeper, &logout_socket);
	keeper_end(&keeper, ending, logout_socket);
	if (!keeper.has_cleaned_up)
		clean_up_some();
	server_outlast(&keeper.view.server);
	return EXIT_SUCCESS;
}
