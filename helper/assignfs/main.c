// SPDX-License-Identifier: BSD-3-Clause
/* assignfs: serves, with the user's ids, the assignments whose rights no mount flag can express. */
#include <malloc.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>

#include "assignfs/audit.h"
#include "assignfs/blocker.h"
#include "assignfs/claim.h"
#include "assignfs/lifeline.h"
#include "assignfs/pool.h"
#include "assignfs/privilege.h"
#include "assignfs/session.h"
#include "base/spawn.h"

static struct serve_setup setup = { .namespace = -1, .lifeline = -1 };

/* A keeper of release 1.0 names no attributes, as it makes no mounts for submounts. */
static void take_mount(struct wire *wire)
{
	AUTO(serve_mount_clear)
	struct serve_mount mount = { .device = -1, .source = -1, .attributes = ~0U };
	int r = wire_decode(wire, serve_mount_codec, &mount);

	if (r == 0)
		r = session_start(&setup, &mount);
	/* Closing the device makes a mount that is not served fail at once. */
	fd_close(&mount.device);

	unsigned error = (unsigned)-r;
	if (mount.answer)
		wire_send(SPAWN_SOCKET, SERVE_READY, wire_unsigned_codec, &error, NEVER);
}

static void obey_keeper(void)
{
	for (;;) {
		AUTO(wire_clear) struct wire wire = { 0 };
		int type = wire_receive(SPAWN_SOCKET, &wire, WIRE_LIMIT_ROOT, NEVER);
		unsigned serial = 0;

		if (type == SERVE_MOUNT)
			take_mount(&wire);
		else if (type == SERVE_REVOKE &&
			 wire_decode(&wire, wire_unsigned_codec, &serial) == 0)
			filesystems_revoke(serial);
		else
			return;
	}
}

static int prepare(void)
{
	int r = wire_expect(SPAWN_SOCKET, SERVE_SETUP, serve_setup_codec, &setup, NEVER);

	if (r < 0)
		return r;
	r = claims_init();
	if (r < 0)
		return r;
	if (setns(setup.namespace, CLONE_NEWNS) < 0)
		return -errno;
	fd_close(&setup.namespace);
	r = privilege_drop(&setup.user);
	if (r < 0)
		return r;
	blockers_init();
	r = lifeline_hold(&setup.lifeline);
	if (r < 0)
		return r;
	r = inbox_init();
	return r < 0 ? r : pool_start();
}

int main(int argc, char **argv)
{
	if (!spawn_has_socket()) {
		fputs("assignfs is started by a login; see pam_assign(8)\n", stderr);
		return 2;
	}
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	/* Each further arena would take 64 MiB of the address space, which the user may limit. */
	mallopt(M_ARENA_MAX, 1);
	if (prepare() < 0)
		return EXIT_FAILURE;
	audit_init(setup.user.name, argc > 1 ? argv[1] : "");

	obey_keeper();
	/* Logged out, or the keeper was killed and can no longer say when that is. */
	if (!setup.keep)
		filesystems_revoke(0);
	filesystems_await();
	pool_stop_waits();
	audit_report_unlogged(NULL);
	_exit(EXIT_SUCCESS);
}
