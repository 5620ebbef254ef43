// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/access/grace.h"

#include "assignfs/confine/privilege.h"

static bool is_young(unsigned grace, int fd)
{
	struct statx status = { 0 };

	if (grace != GRACE_FOREVER && statx(fd, "", AT_EMPTY_PATH, STATX_BTIME, &status) < 0)
		return false;
	return grace_covers(grace, &status);
}

void grace_assess(const struct filesystem *fs, int fd, const struct stat *status,
		  struct access *access)
{
	access->young = access->own = false;
	if (!fs->options.grace || status->st_uid != fs->uid)
		return;
	if (S_ISREG(status->st_mode) || S_ISDIR(status->st_mode))
		decide_grace(access, !access->top && is_young(fs->options.grace, fd));
}

/* A shared drop box is often 1733, which its users cannot read. They learn only their own names. */
static DIR *open_list(const struct filesystem *fs, int directory)
{
	DIR *list = fd_list(directory);

	if (list || errno != EACCES)
		return list;
	AUTO_CLOSE int fd = privilege_open_drop_box(fs, directory);
	if (fd < 0) {
		errno = -fd;
		return NULL;
	}
	list = fdopendir(fd);
	if (list)
		fd_take(&fd);
	return list;
}

int grace_list(const struct filesystem *fs, int directory, struct strings *names)
{
	if (!fs->options.grace)
		return 0;
	AUTO_CLOSEDIR DIR *list = open_list(fs, directory);
	/* An NFS server heeds no capability. Then only what this login created is listed. */
	if (!list)
		return errno == EACCES ? 0 : -errno;
	for (const char *name; (name = fd_list_next(list));) {
		struct stat status;

		if (fstatat(directory, name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
		    status.st_uid == fs->uid && strings_add(names, name) < 0)
			return -ENOMEM;
	}
	strings_sort(names);
	return 0;
}
