// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/monitor/backing.h"

#include <linux/major.h>
#include <sys/ioctl.h>
#include <sys/statvfs.h>
#include <sys/sysmacros.h>

#include "assignfs/monitor/capabilities.h"

#define FUSE_MINOR 229

/* libfuse has these two only for a request in hand. */
struct backing_map {
	int32_t fd;
	uint32_t flags;
	uint64_t padding;
};
#define BACKING_OPEN _IOW(FUSE_MINOR, 1, struct backing_map)
#define BACKING_CLOSE _IOW(FUSE_MINOR, 2, uint32_t)

static bool is_fuse_device(int fd)
{
	struct stat status;

	return fstat(fd, &status) == 0 && S_ISCHR(status.st_mode) &&
	       status.st_rdev == makedev(MISC_MAJOR, FUSE_MINOR);
}

static bool is_on_read_only_mount(int fd)
{
	struct statvfs status;

	return fstatvfs(fd, &status) == 0 && status.f_flag & ST_RDONLY;
}

/*
 * The kernel opens a backing file again for each of the user's opens, and checks no permission. So
 * the server must gain nothing by being able to read and write it.
 */
static bool gives_nothing_new(int fd, uid_t user)
{
	struct statx status;
	int flags = fcntl(fd, F_GETFL);

	if (flags < 0 || flags & O_PATH || fd_peek(fd, &status) < 0)
		return false;
	if (status.stx_attributes & (STATX_ATTR_APPEND | STATX_ATTR_IMMUTABLE))
		return false;
	if (status.stx_uid == user || (flags & O_ACCMODE) == O_RDWR)
		return true;
	if ((flags & O_ACCMODE) == O_RDONLY && is_on_read_only_mount(fd))
		return true;
	return faccessat(fd, "", R_OK | W_OK, AT_EMPTY_PATH | AT_EACCESS) == 0;
}

int backing_open(int device, int fd, uid_t user)
{
	if (!is_fuse_device(device) || !gives_nothing_new(fd, user))
		return -EACCES;
	capabilities_raise(USE_BACKING);
	int id = or_errno(ioctl(device, BACKING_OPEN, &(struct backing_map){ .fd = fd }));
	capabilities_lower();
	return id;
}

int backing_close(int device, unsigned id)
{
	if (!is_fuse_device(device))
		return -EACCES;
	capabilities_raise(USE_BACKING);
	int r = or_errno(ioctl(device, BACKING_CLOSE, &id));
	capabilities_lower();
	return r;
}
