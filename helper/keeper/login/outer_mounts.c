// SPDX-License-Identifier: BSD-3-Clause
/*
 * Only the whole mount table shows that there is no outer login, and a large one costs more than
 * all the rest of a login. So on a machine with many mounts, that finding is kept for as long as
 * logins start from the very same mounts.
 */
#include "keeper/login/outer_mounts.h"

#include <fcntl.h>

#include "mount/unmount.h"
#include "session/state.h"
#include "trust/inquire.h"

#define MANY_MOUNTS 200

struct outer outer_look(void)
{
	struct outer outer = { 0 };

	outer.count = inquire_count(&outer.digest);
	return outer;
}

void outer_confirm(struct outer *outer)
{
	if (outer->count >= MANY_MOUNTS && outer_look().digest != outer->digest)
		outer->count = -EAGAIN;
}

/* A new string that stands for the mounts that this namespace has copied, or NULL. */
static char *name_mounts(const struct outer *outer)
{
	char boot[37] = "";

	/* If the counts differ, it has copied a mount that came and went between the two looks. */
	if (outer->count < MANY_MOUNTS || inquire_count(NULL) != outer->count)
		return NULL;
	/* Mount ids start again at each boot, which a container's /run can outlast. */
	AUTO_CLOSE int fd = open("/proc/sys/kernel/random/boot_id", O_RDONLY | O_CLOEXEC);
	if (fd < 0 || read(fd, boot, sizeof(boot) - 1) <= 0)
		return NULL;
	return string_printf("%s %d %llx", boot, outer->count, (unsigned long long)outer->digest);
}

int outer_unmount(const struct outer *outer, struct mounts *mounts, struct strings *points)
{
	AUTO_FREE char *name = name_mounts(outer);

	if (name && state_is_clean(name)) {
		mounts_clear(mounts);
		mounts->unread = (size_t)outer->count;
		return 0;
	}
	int r = unmount_outer_logins(mounts, points);
	if (name && r == 0 && !points->count)
		state_note_clean(name);
	return r;
}
