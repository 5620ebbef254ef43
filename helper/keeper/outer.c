// SPDX-License-Identifier: BSD-3-Clause
/*
 * Only the whole mount table shows that there is no outer login, and a large one costs more than
 * all the rest of a login. But logins mount only in namespaces that are new, so one that was found
 * to have none of their mounts never gets any. On a machine with many mounts, that finding is kept.
 */
#include "keeper/outer.h"

#include <fcntl.h>

#include "mount/strip.h"
#include "trust/inquire.h"

#define MANY_MOUNTS 200

/* A new string that stands for a root directory in one namespace, or NULL. */
static char *name_view(int top)
{
	AUTO_CLOSE int fd = open("/proc/sys/kernel/random/boot_id", O_RDONLY | O_CLOEXEC);
	char boot[37] = "";
	struct statx status;
	uint64_t mount = 0;

	/* Ids start again at each boot, which a container's /run can outlast. */
	if (fd < 0 || read(fd, boot, sizeof(boot) - 1) <= 0)
		return NULL;
	if (inquire_unique_id(top, &mount) < 0 || fd_peek(top, &status) < 0)
		return NULL;
	return string_printf("%s %llu %llu", boot, (unsigned long long)mount,
			     (unsigned long long)status.stx_ino);
}

int outer_strip(struct keeper *keeper, struct strings *points)
{
	struct mounts *mounts = &keeper->plan.guard.mounts;
	int count = inquire_count();
	AUTO_FREE char *view = count >= MANY_MOUNTS ? name_view(keeper->back.top) : NULL;

	if (view && state_is_clean(view)) {
		mounts_clear(mounts);
		mounts->unread = (size_t)count;
		return 0;
	}
	int r = strip_outer_logins(mounts, points);
	if (view && r == 0 && !points->count)
		state_note_clean(view);
	return r;
}
