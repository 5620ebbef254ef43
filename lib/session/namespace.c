// SPDX-License-Identifier: BSD-3-Clause
#include "session/namespace.h"

#include <fcntl.h>
#include <sched.h>

static int open_namespace(void)
{
	return or_errno(open("/proc/thread-self/ns/mnt", O_RDONLY | O_CLOEXEC));
}

static int enter(struct way_back *back, struct new_namespace *fresh)
{
	AUTO_CLOSE int old = open_namespace();

	if (old < 0 || (back->top = or_errno(open("/", O_PATH | O_CLOEXEC))) < 0)
		return old < 0 ? old : back->top;
	back->here = open(".", O_PATH | O_CLOEXEC);
	if (unshare(CLONE_NEWNS) < 0)
		return -errno;
	back->namespace = fd_take(&old);
	if ((fresh->namespace = open_namespace()) < 0)
		return fresh->namespace;
	fresh->top = or_errno(open("/", O_PATH | O_CLOEXEC));
	return fresh->top < 0 ? fresh->top : 0;
}

void namespace_enter(struct way_back *back, struct new_namespace *fresh)
{
	*fresh = (struct new_namespace){ .namespace = -1, .top = -1 };
	fresh->error = (unsigned)-enter(back, fresh);
	if (fresh->error)
		namespace_leave(back);
}

void namespace_leave(struct way_back *back)
{
	/* setns resets both directories, so first try what restores them. Root may be squashed. */
	if (back->namespace >= 0 && faccessat(back->here, ".", X_OK, AT_EACCESS) == 0 &&
	    chroot("/") == 0 && setns(back->namespace, CLONE_NEWNS) == 0) {
		bool restored = fchdir(back->top) == 0 && chroot(".") == 0;

		if (fchdir(back->here) == 0 && restored)
			way_back_clear(back);
	}
}

void way_back_clear(struct way_back *back)
{
	fd_close(&back->namespace);
	fd_close(&back->top);
	fd_close(&back->here);
}
