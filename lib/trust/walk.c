// SPDX-License-Identifier: BSD-3-Clause
#include "trust/walk.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <linux/openat2.h>
#include <string.h>
#include <sys/vfs.h>

#define MAX_SYMLINKS 40

void found_clear(struct found *found)
{
	fd_close(&found->fd);
	buffer_clear(&found->data);
	*found = (struct found)FOUND_NOTHING;
}

/*
 * Beneath a directory, the kernel gives up on ".." whenever anything on the machine is renamed
 * meanwhile. A slow walk is in a child with a deadline, so it can keep trying.
 */
static int open_path(int dir, const char *path, int flags, uint64_t resolve)
{
	bool again = resolve & RESOLVE_BENEATH && !(resolve & RESOLVE_CACHED);
	int fd;

	do
		fd = fd_open(dir, path, O_PATH | flags, resolve);
	while (fd == -EAGAIN && again);
	return fd;
}

int walk_open(int dir, const char *path, int flags, uint64_t resolve, bool quick)
{
	resolve |= RESOLVE_NO_MAGICLINKS | (quick ? RESOLVE_CACHED : 0);
	int fd = open_path(dir, path, O_DIRECTORY | flags, resolve);

	if (fd == -ENOTDIR)
		fd = open_path(dir, path, flags, resolve);
	/* Linux before 5.12 has no RESOLVE_CACHED. */
	return quick && fd == -EINVAL ? -EAGAIN : fd;
}

int walk_stat(int fd, bool quick, struct statx *status)
{
	if (quick)
		return fd_peek(fd, status);
	return or_errno(statx(fd, "", AT_EMPTY_PATH, STATX_BASIC_STATS | STATX_MNT_ID, status));
}

struct walker {
	struct mounts *mounts;
	bool quick;
	uint64_t cleared_mount; /* known not to lie about owners */
	unsigned symlinks;
	char path[PATH_MAX];
	char *rest;
};

/* A FUSE server can claim that root owns anything, so one that a user mounted is never trusted. */
static int mount_is_honest(struct walker *walker, const struct statx *status)
{
	const struct mount_entry *mount;

	if (status->stx_dev_major || status->stx_mnt_id == walker->cleared_mount)
		return 1;
	int r = mounts_find(walker->mounts, (int)status->stx_mnt_id, &mount);
	if (r < 0)
		return r;
	if (!mount_is_fuse(mount)) {
		walker->cleared_mount = status->stx_mnt_id;
		return 1;
	}
	/* Nor has the kernel necessarily asked it yet. */
	return walker->quick ? -EAGAIN : mount_has_option(mount->super_options, "user_id=0");
}

/* A write permission in an ACL shows in the group bits. */
static bool only_root_writes(const struct statx *status)
{
	return status->stx_uid == 0 && !(status->stx_mode & (S_IWGRP | S_IWOTH));
}

static int restart(struct walker *walker, struct found *found)
{
	fd_replace(&found->fd, or_errno(open("/", O_PATH | O_CLOEXEC)));
	int r = found->fd < 0 ? found->fd : fd_peek(found->fd, &found->status);

	walker->cleared_mount = found->status.stx_mnt_id;
	found->trusted = only_root_writes(&found->status);
	return r;
}

static int follow(struct walker *walker, int link, struct found *found)
{
	char target[PATH_MAX];
	int length = or_errno(readlinkat(link, "", target, sizeof(target)));
	size_t rest = strlen(walker->rest);

	if (length <= 0)
		return length < 0 ? length : -ENOENT;
	if (++walker->symlinks > MAX_SYMLINKS)
		return -ELOOP;
	if ((size_t)length + rest + 2 > sizeof(walker->path))
		return -ENAMETOOLONG;
	memmove(walker->path + length + 1, walker->rest, rest + 1);
	*(char *)mempcpy(walker->path, target, (size_t)length) = '/';
	walker->rest = walker->path;
	return target[0] == '/' ? restart(walker, found) : 0;
}

/* Root asks a user's FUSE server nothing, since that could keep it waiting. It gets -EACCES. */
static int stat_unless_a_users(struct walker *walker, int fd, struct statx *status)
{
	int r = fd_peek(fd, status);

	if (r < 0 || walker->quick)
		return r;
	r = mount_is_honest(walker, status);
	if (r > 0)
		return walk_stat(fd, false, status);
	*status = (struct statx){ 0 };
	return r < 0 ? r : -EACCES;
}

static int step(struct walker *walker, struct found *found)
{
	char name[NAME_MAX + 1];
	size_t length = strcspn(walker->rest, "/");
	struct statx status = { 0 };

	if (length > NAME_MAX)
		return -ENAMETOOLONG;
	*(char *)mempcpy(name, walker->rest, length) = '\0';
	AUTO_CLOSE int fd = walk_open(found->fd, name, O_NOFOLLOW, 0, walker->quick);
	int r = fd < 0 ? fd : stat_unless_a_users(walker, fd, &status);

	/* Where root is squashed, the user may still get on. */
	if (r == -EACCES) {
		found->trusted = false;
		if (fd < 0)
			return 0;
	} else if (r < 0) {
		return r;
	}
	walker->rest += length;
	if (S_ISLNK(status.stx_mode))
		/* Reading a link can wait for a server. */
		return walker->quick && !status.stx_dev_major ? -EAGAIN : follow(walker, fd, found);

	r = found->trusted && only_root_writes(&status) ? mount_is_honest(walker, &status) : 0;
	fd_replace(&found->fd, fd_take(&fd));
	found->status = status;
	found->trusted = r > 0;
	return r < 0 ? r : 0;
}

static int resume(int start, struct found *found)
{
	found->trusted = true;
	found->fd = fd_copy(start);
	return found->fd < 0 ? found->fd : 0;
}

int walk_trusted(struct mounts *mounts, const char *path, bool quick, struct found *found)
{
	return walk_trusted_from(mounts, -1, path, quick, found);
}

int walk_trusted_from(struct mounts *mounts, int start, const char *path, bool quick,
		      struct found *found)
{
	struct walker walker = { .mounts = mounts, .quick = quick };

	if (start < 0 && *path != '/')
		return -EINVAL;
	if (!memccpy(walker.path, path, '\0', sizeof(walker.path)))
		return -ENAMETOOLONG;
	walker.rest = walker.path;
	for (int r = start < 0 ? restart(&walker, found) : resume(start, found);;
	     r = step(&walker, found)) {
		if (r < 0)
			return r;
		walker.rest += strspn(walker.rest, "/");
		if (!*walker.rest || !found->trusted)
			break;
	}
	buffer_add_string(&found->data, walker.rest);
	return found->data.failed ? -ENOMEM : 0;
}

int read_regular(const char *path, size_t limit, struct buffer *text)
{
	AUTO_CLOSE int fd =
		fd_open(AT_FDCWD, path, O_RDONLY | O_NONBLOCK | O_NOCTTY, RESOLVE_NO_MAGICLINKS);
	struct statfs file_system;
	struct stat status;

	if (fd < 0)
		return fd;
	if (fstat(fd, &status) < 0 || fstatfs(fd, &file_system) < 0)
		return -errno;
	if (S_ISDIR(status.st_mode))
		return -EISDIR;
	/* Through /proc/self, a message could quote the reader's own memory map. */
	if (!S_ISREG(status.st_mode) || file_system.f_type == PROC_SUPER_MAGIC)
		return -EBADFD;
	return (uint64_t)status.st_size > limit ? -EFBIG : buffer_read_all(text, fd, limit);
}

int read_fault(struct fault *fault, int error, const char *path)
{
	if (error == -EBADFD)
		return fault_set(fault, error, "cannot read %s: it is not a regular file", path);
	if (error == -EFBIG)
		return fault_set(fault, error,
				 "cannot read %s: it is too large; the limit is 4 MiB in all",
				 path);
	if (error == -ENOSYS)
		return fault_set(
			fault, error,
			"cannot read %s: this kernel is too old; pam_assign needs Linux 5.12",
			path);
	return fault_system(fault, error, "cannot read %s", path);
}
