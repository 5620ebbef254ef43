// SPDX-License-Identifier: BSD-3-Clause
/* The end of a login. */
#include <sys/socket.h>

#include "keeper/state/logout_keep.h"
#include "session/kept_login.h"
#include "session/process.h"

/*
 * Without a namespace nothing marks a process as this login's, so the links stay for every
 * process of the user that is younger than the login. They grant nothing.
 */
static void outlast_processes(struct keeper *keeper)
{
	AUTO_CLOSE int logout_socket = -1;
	uid_t uid = keeper->policy.facts.user.uid;

	do {
		fd_close(&logout_socket);
		fd_replace(&keeper->caller, process_open_younger(uid, keeper->record.started));
	} while (keeper->caller >= 0 && keeper_serve(keeper, &logout_socket) == ENDING_LOGOUT);
	state_remove(&keeper->state);
}

/* Whoever had these descriptors could leave a chroot, so only root gets them. */
static void answer_logout(const struct keeper *keeper, enum ending ending, int logout_socket)
{
	struct ucred peer;
	socklen_t size = sizeof(peer);

	if (logout_socket < 0)
		return;
	if (ending == ENDING_LOGOUT &&
	    getsockopt(logout_socket, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 && peer.uid == 0)
		wire_send(logout_socket, LOGIN_SAVED_NAMESPACE, saved_namespace_codec,
			  &keeper->back, clock_now());
	close(logout_socket);
}

/* Close these first: removing needs free descriptors, and the invoker may have left us few. */
static void remove_state(struct keeper *keeper)
{
	fd_close(&keeper->caller);
	fd_close(&keeper->requests);
	fd_close(&keeper->end);
	state_remove(&keeper->state);
}

static const char *describe(enum ending ending, bool revoke)
{
	if (ending == ENDING_REVOKE)
		return "ended by an administrator; assignments revoked";
	return revoke ? "assignments revoked" : "assignments kept";
}

void keeper_end(struct keeper *keeper, enum ending ending, int logout_socket)
{
	bool revoke = !keeper->policy.settings.keep || ending == ENDING_REVOKE ||
		      ending == ENDING_ROLL_BACK;
	bool outlast = !revoke && !keeper->view.mounted && ending == ENDING_LOGOUT;

	if (!revoke)
		keeper_note_kept(keeper);
	else if (keeper->policy.settings.keep)
		kept_login_note(keeper->view.root.top, NULL);
	if (revoke)
		view_revoke(&keeper->view, &keeper->plan);
	volume_mounts_release(&keeper->volume_mounts);
	if (!outlast)
		remove_state(keeper);
	answer_logout(keeper, ending, logout_socket);

	/* The logout is logged after the caller has its answer, since the system log can be slow.
	 */
	if (ending != ENDING_ROLL_BACK)
		record_log_end(&keeper->record, keeper->state.id, describe(ending, revoke));
	if (outlast)
		outlast_processes(keeper);
}
