// SPDX-License-Identifier: BSD-3-Clause
#include "trust/walk.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <linux/openat2.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>

#include "trust/inquire.h"

#define MAX_SYMLINKS 40

void found_clear(struct found *found)
{
	fd_close(&found->fd);
	buffer_clear(&found->data);
	*found = (struct found)FOUND_NOTHING;
}

/*
 * Beneath a directory, the kernel gives up on ".." whenever anything on the machine is renamed
 * meanwhile. A walk in a child has a deadline, so it can keep trying.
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

int walk_open(int dir, const char *path, int flags, uint64_t resolve, bool cached_only)
{
	resolve |= RESOLVE_NO_MAGICLINKS | (cached_only ? RESOLVE_CACHED : 0);
	int fd = open_path(dir, path, O_DIRECTORY | flags, resolve);

	if (fd == -ENOTDIR)
		fd = open_path(dir, path, flags, resolve);
	/* Linux before 5.12 has no RESOLVE_CACHED. */
	return cached_only && fd == -EINVAL ? -EAGAIN : fd;
}

int walk_stat(int fd, bool cached_only, struct statx *status)
{
	struct statx cached;

	if (cached_only)
		return fd_peek(fd, status);
	if (statx(fd, "", AT_EMPTY_PATH, STATX_BASIC_STATS | STATX_MNT_ID, status) < 0)
		return -errno;
	/* Whether it has a birth time. Asking above would always wait for a FUSE server. */
	if (fd_peek(fd, &cached) == 0)
		status->stx_mask |= cached.stx_mask & STATX_BTIME;
	return 0;
}

struct walk {
	struct mounts *mounts;
	bool cached_only;
	uint64_t cleared_mount; /* known not to lie about owners */
	unsigned symlinks;
	bool at_sticky; /* the first directory that is not root's alone is a sticky one of root's */
	char path[PATH_MAX];
	char *rest;
};

/* A FUSE server can claim that root owns anything, so one that a user mounted is never trusted. */
static int mount_is_honest(struct walk *walk, int fd, const struct statx *status)
{
	const struct mount_entry *mount;

	/* FUSE, like every file system without a disk, has the major number 0. */
	if (status->stx_dev_major || status->stx_mnt_id == walk->cleared_mount)
		return 1;
	if (!walk->mounts->count && inquire_is_local(fd)) {
		walk->cleared_mount = status->stx_mnt_id;
		return 1;
	}
	int r = mounts_find(walk->mounts, (int)status->stx_mnt_id, &mount);
	if (r < 0)
		return r;
	if (!mount_is_fuse(mount)) {
		walk->cleared_mount = status->stx_mnt_id;
		return 1;
	}
	/* Cached attributes may be the kernel's placeholders, which also say root. */
	if (walk->cached_only)
		return -EAGAIN;
	return mount_has_option(mount->super_options, "user_id=0");
}

/* A write permission in an ACL shows in the group bits. */
static bool only_root_writes(const struct statx *status)
{
	return status->stx_uid == 0 && !(status->stx_mode & (S_IWGRP | S_IWOTH));
}

static bool is_sticky_of_root(const struct statx *status)
{
	return status->stx_uid == 0 && S_ISDIR(status->stx_mode) && status->stx_mode & S_ISVTX;
}

static int restart(struct walk *walk, struct found *found)
{
	fd_replace(&found->fd, or_errno(open("/", O_PATH | O_CLOEXEC)));
	if (found->fd < 0)
		return found->fd;
	int r = fd_peek(found->fd, &found->status);
	if (r < 0)
		return r;
	walk->cleared_mount = found->status.stx_mnt_id;
	found->trusted = only_root_writes(&found->status);
	return 0;
}

static int follow(struct walk *walk, int link, struct found *found)
{
	char target[PATH_MAX];
	int length = or_errno(readlinkat(link, "", target, sizeof(target)));
	size_t rest = strlen(walk->rest);

	if (length < 0)
		return length;
	if (length == 0)
		return -ENOENT;
	if (++walk->symlinks > MAX_SYMLINKS)
		return -ELOOP;
	if ((size_t)length + rest + 2 > sizeof(walk->path))
		return -ENAMETOOLONG;
	memmove(walk->path + length + 1, walk->rest, rest + 1);
	*(char *)mempcpy(walk->path, target, (size_t)length) = '/';
	walk->rest = walk->path;
	return target[0] == '/' ? restart(walk, found) : 0;
}

/* Root asks a user's FUSE server nothing, since that could keep it waiting. It gets -EACCES. */
static int stat_unless_a_users(struct walk *walk, int fd, struct statx *status)
{
	int r = fd_peek(fd, status);

	if (r < 0 || walk->cached_only)
		return r;
	r = mount_is_honest(walk, fd, status);
	if (r > 0)
		return walk_stat(fd, false, status);
	*status = (struct statx){ 0 };
	return r < 0 ? r : -EACCES;
}

/* Make the object at *fd the walk's position. */
static int advance(struct walk *walk, int *fd, const struct statx *status, struct found *found)
{
	int honest = 0;

	if (found->trusted && (only_root_writes(status) || is_sticky_of_root(status)))
		honest = mount_is_honest(walk, *fd, status);
	if (honest < 0)
		return honest;
	fd_replace(&found->fd, fd_take(fd));
	found->status = *status;
	found->trusted = honest && only_root_writes(status);
	walk->at_sticky = honest && !found->trusted;
	return 0;
}

static int open_next(struct walk *walk, int dir)
{
	char name[NAME_MAX + 1];
	size_t length = strcspn(walk->rest, "/");

	if (length > NAME_MAX)
		return -ENAMETOOLONG;
	*(char *)mempcpy(name, walk->rest, length) = '\0';
	return walk_open(dir, name, O_NOFOLLOW, 0, walk->cached_only);
}

/*
 * In a sticky directory of root's, nobody else can rename or remove an entry of root's. They could
 * bring one there: a file or symlink by a hard link, a directory if they can write to it. So the
 * walk goes on only into a directory that is root's alone.
 */
static int step_from_sticky(struct walk *walk, struct found *found)
{
	AUTO_CLOSE int fd = open_next(walk, found->fd);
	struct statx status = { 0 };
	int r = fd < 0 ? fd : stat_unless_a_users(walk, fd, &status);

	walk->at_sticky = false;
	if (r == -EAGAIN || r == -ENOMEM || r == -EMFILE || r == -ENFILE)
		return r;
	if (r < 0 || !S_ISDIR(status.stx_mode) || !only_root_writes(&status))
		return 0;
	r = mount_is_honest(walk, fd, &status);
	if (r <= 0)
		return r;
	walk->rest += strcspn(walk->rest, "/");
	found->trusted = true;
	return advance(walk, &fd, &status, found);
}

static int step(struct walk *walk, struct found *found)
{
	AUTO_CLOSE int fd = open_next(walk, found->fd);
	struct statx status = { 0 };

	/* On NFS root may be squashed. The caller goes on from here with the user's ids. */
	if (fd == -EACCES) {
		found->trusted = false;
		return 0;
	}
	if (fd < 0)
		return fd;
	int r = stat_unless_a_users(walk, fd, &status);
	if (r == -EACCES)
		found->trusted = false;
	else if (r < 0)
		return r;

	walk->rest += strcspn(walk->rest, "/");
	if (!S_ISLNK(status.stx_mode))
		return advance(walk, &fd, &status, found);
	/* Reading a link can wait for a server. */
	if (walk->cached_only && !status.stx_dev_major)
		return -EAGAIN;
	return follow(walk, fd, found);
}

static int resume(struct walk *walk, int start, struct found *found)
{
	int mount = fd_mount_id(start);

	if (mount < 0)
		return mount;
	walk->cleared_mount = (uint64_t)mount;
	found->trusted = true;
	found->fd = fd_copy(start);
	return found->fd < 0 ? found->fd : 0;
}

int walk_trusted(struct mounts *mounts, const char *path, bool cached_only, struct found *found)
{
	return walk_trusted_from(mounts, -1, path, cached_only, found);
}

int walk_trusted_from(struct mounts *mounts, int start, const char *path, bool cached_only,
		      struct found *found)
{
	struct walk walk = { .mounts = mounts, .cached_only = cached_only };

	if (start < 0 && *path != '/')
		return -EINVAL;
	if (!memccpy(walk.path, path, '\0', sizeof(walk.path)))
		return -ENAMETOOLONG;
	walk.rest = walk.path;
	int r;
	if (start < 0)
		r = restart(&walk, found);
	else
		r = resume(&walk, start, found);
	if (r < 0)
		return r;
	for (;;) {
		walk.rest += strspn(walk.rest, "/");
		if (!*walk.rest || !(found->trusted || walk.at_sticky))
			break;
		r = found->trusted ? step(&walk, found) : step_from_sticky(&walk, found);
		if (r < 0)
			return r;
	}
	buffer_add_string(&found->data, walk.rest);
	return found->data.failed ? -ENOMEM : 0;
}

int read_regular(const char *path, size_t limit, struct buffer *text)
{
	AUTO_CLOSE int fd =
		fd_open(AT_FDCWD, path, O_RDONLY | O_NONBLOCK | O_NOCTTY, RESOLVE_NO_MAGICLINKS);
	struct statfs file_system = { 0 };
	struct stat status;

	if (fd < 0)
		return fd;
	if (fstat(fd, &status) < 0)
		return -errno;
	/* Only of what may be in /proc, since SELinux does not let sshd ask. */
	if (!status.st_size && !major(status.st_dev) && fstatfs(fd, &file_system) < 0)
		return -errno;
	if (S_ISDIR(status.st_mode))
		return -EISDIR;
	/* Through /proc/self, a message could quote the reader's own memory map. */
	if (!S_ISREG(status.st_mode) || file_system.f_type == PROC_SUPER_MAGIC)
		return -EBADFD;
	if ((uint64_t)status.st_size > limit)
		return -EFBIG;
	return buffer_read_all(text, fd, limit);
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
