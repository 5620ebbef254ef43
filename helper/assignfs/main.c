// SPDX-License-Identifier: BSD-3-Clause
/* assignfs: serves, with the user's ids, the assignments whose rights no mount flag can express. */
#include <malloc.h>
#include <signal.h>
#include <stdio.h>

#include "assignfs/server.h"
#include "base/spawn.h"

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
	int r = monitor_run(argc > 1 ? argv[1] : "", server_run);
	_exit(r < 0 ? EXIT_FAILURE : EXIT_SUCCESS);
}
