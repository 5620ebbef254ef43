// SPDX-License-Identifier: BSD-3-Clause
/* assignfs: serves, with the user's ids, the assignments whose rights no mount flag can express. */
#include <sched.h>
#include <signal.h>
#include <stdio.h>

#include "assignfs/privilege.h"
#include "assignfs/volume.h"
#include "base/spawn.h"

static void take_mount(const struct serve_setup *setup, struct wire *wire)
{
	struct serve_mount mount = { .device = -1, .source = -1 };
	int r = wire_decode(wire, serve_mount_codec, &mount);
	unsigned error = (unsigned)-(r < 0 ? r : volume_start(setup, &mount));

	/* Closing the device makes a mount that is not served fail at once. */
	fd_close(&mount.device);
	fd_close(&mount.source);
	if (mount.answer)
		wire_send(SPAWN_SOCKET, SERVE_READY, wire_unsigned_codec, &error, NEVER);
}

static void obey_keeper(const struct serve_setup *setup)
{
	for (;;) {
		AUTO(wire_clear) struct wire wire = { 0 };
		int type = wire_receive(SPAWN_SOCKET, &wire, WIRE_LIMIT_ROOT, NEVER);
		unsigned serial = 0;

		if (type == SERVE_MOUNT)
			take_mount(setup, &wire);
		else if (type == SERVE_REVOKE &&
			 wire_decode(&wire, wire_unsigned_codec, &serial) == 0)
			volumes_revoke(serial);
		else
			return;
	}
}

int main(void)
{
	static struct serve_setup setup = { .namespace = -1 };

	if (!spawn_has_socket()) {
		fputs("assignfs is started by a login; see pam_assign(8)\n", stderr);
		return 2;
	}
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	if (wire_expect(SPAWN_SOCKET, SERVE_SETUP, serve_setup_codec, &setup, NEVER) < 0 ||
	    setns(setup.namespace, CLONE_NEWNS) < 0 || privilege_drop(&setup.user) < 0)
		return EXIT_FAILURE;
	fd_close(&setup.namespace);

	obey_keeper(&setup);
	close(SPAWN_SOCKET);
	/* Logged out, or the keeper was killed and can no longer say when that is. */
	if (!setup.keep)
		volumes_revoke(0);
	volumes_await();
	_exit(EXIT_SUCCESS);
}
