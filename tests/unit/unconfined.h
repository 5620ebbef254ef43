// SPDX-License-Identifier: BSD-3-Clause
/* assignfs and its monitor as threads of a test, with whatever privilege that has. */
#pragma once

#include "assignfs/confine/privilege.h"
#include "assignfs/lock/blocker.h"
#include "assignfs/lock/other_logins.h"
#include "assignfs/loop/threads.h"
#include "assignfs/monitor/capabilities.h"
#include "assignfs/monitor/connections.h"
#include "assignfs/monitor/log.h"

/* runtime is a directory that stands for the logins' own. Returns 0, or a negative errno. */
static inline int start_unconfined(struct identity *user, int runtime)
{
	int ours, theirs;

	*user = (struct identity){ .name = "ann", .uid = getuid(), .gid = getgid() };
	if (chdir("/proc/self/fd") < 0 || wire_socket_pair(&ours, &theirs) < 0)
		return -errno;
	log_init(user, "test");
	/* Only root may set its groups, which this does last. */
	capabilities_init(user);
	blockers_init();
	int r = connections_listen(theirs, user);
	if (r == 0)
		r = privilege_init(ours, -1);
	if (r == 0)
		r = other_logins_init(runtime);
	if (r == 0)
		r = events_init();
	return r < 0 ? r : threads_start();
}
