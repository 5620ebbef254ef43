// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/login/cwd.h"

#include <linux/openat2.h>

#include "base/path.h"
#include "keeper/login/caller.h"

/* An empty path stands for one that could be anywhere. */
static bool may_be_below(const char *here, const char *top)
{
	return !*here || path_below(here, top);
}

static bool is_displaced(const struct plan *plan, const char *here, const struct strings *unmounted)
{
	for (size_t i = 0; i < plan->count; i++)
		if (plan->items[i]->at && may_be_below(here, plan->items[i]->at))
			return true;
	for (size_t i = 0; i < unmounted->count; i++)
		if (may_be_below(here, unmounted->items[i]))
			return true;
	return false;
}

/*
 * The name is walked as the user, who must not be put where they could not go. If it leads nowhere
 * they get an empty directory: in any other, "cd /tmp/x; sudo -u ann rm *" could delete something.
 */
int directory_mend(struct keeper *keeper, const char *here, const struct strings *unmounted)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	struct job job = { .dir = -1, .path = here, .resolve = RESOLVE_NO_SYMLINKS };
	struct new_directory directory = { .same = -1, .empty = keeper->view.root.anchor_copy };

	if (!here || !keeper->view.mounted || !is_displaced(&keeper->plan, here, unmounted))
		return 0;
	plan_restart_clock(&keeper->plan);
	if (*here && guard_run(&keeper->plan.guard, AS_USER, step_open, job, &found) == 0)
		directory.same = found.fd;
	return caller_send(LOGIN_DIRECTORY, new_directory_codec, &directory);
}
