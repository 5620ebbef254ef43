// SPDX-License-Identifier: BSD-3-Clause
#include "trust/inquire.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include "base/fd.h"
#include "base/hash.h"

/* Older headers lack all of these. New calls have the same order on every architecture. */
#define CALL_STATMOUNT (SYS_mount_setattr + 15)
#define CALL_LISTMOUNT (SYS_mount_setattr + 16)
#define WANT_UNIQUE_ID 0x4000U
#define WANT_SUPERBLOCK 1U
#define BENEATH_ROOT UINT64_MAX
#define ZFS_MAGIC 0x2fc12fc1

struct mount_request {
	uint32_t size, volume_mount;
	uint64_t id, parameter;
};

struct mount_answer {
	uint32_t size, volume_mount;
	uint64_t given;
	uint32_t major, minor;
	uint64_t magic;
	uint64_t rest[60];
};

static int ask(long call, uint64_t id, uint64_t parameter, void *answer, size_t size)
{
	struct mount_request request = { sizeof(request), 0, id, parameter };

	/* A filter that is older than these calls may kill whoever makes them. */
	if (prctl(PR_GET_SECCOMP) > 0)
		return -ENOSYS;
	return or_errno(syscall(call, &request, answer, size, 0));
}

static int unique_id(int fd, uint64_t *id)
{
	struct statx status;

	if (statx(fd, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC, WANT_UNIQUE_ID, &status) < 0)
		return -errno;
	*id = status.stx_mnt_id;
	return status.stx_mask & WANT_UNIQUE_ID ? 0 : -ENOSYS;
}

int inquire_count(uint64_t *digest)
{
	uint64_t ids[512] = { 0 }, after = 0;

	if (digest)
		*digest = HASH_START;
	for (int count = 0;; after = ids[COUNT(ids) - 1]) {
		int got = ask(CALL_LISTMOUNT, BENEATH_ROOT, after, ids, COUNT(ids));

		if (got < 0)
			return got;
		if (digest)
			*digest = hash_bytes(*digest, ids, (size_t)got * sizeof(*ids));
		count += got;
		if ((size_t)got < COUNT(ids))
			return count;
	}
}

bool inquire_is_local(int fd)
{
	static const uint64_t local[] = { EXT4_SUPER_MAGIC, XFS_SUPER_MAGIC, BTRFS_SUPER_MAGIC,
					  F2FS_SUPER_MAGIC, ZFS_MAGIC,	     TMPFS_MAGIC };
	struct mount_answer answer = { 0 };
	uint64_t id = 0;

	if (unique_id(fd, &id) < 0 ||
	    ask(CALL_STATMOUNT, id, WANT_SUPERBLOCK, &answer, sizeof(answer)) < 0)
		return false;
	for (size_t i = 0; answer.given & WANT_SUPERBLOCK && i < COUNT(local); i++)
		if (answer.magic == local[i])
			return true;
	/* A layer could be on a server. But if the root file system hangs, so does all else. */
	return answer.magic == OVERLAYFS_SUPER_MAGIC && fd_is_on_root_mount(fd);
}

/* The kernel lists the mounts beneath a directory only if that is the root. */
static int list_beneath(int fd, uint64_t *ids, size_t most)
{
	if (chdir("/") < 0)
		return -errno;
	if (chroot(fd_name(fd).text) < 0)
		return errno == ENOTDIR ? 0 : -errno;
	int count = ask(CALL_LISTMOUNT, BENEATH_ROOT, 0, ids, most);
	/* Every path would now mean something else, so stop. */
	if (chroot(".") < 0)
		_exit(EXIT_FAILURE);
	return count;
}

bool inquire_is_bare(int fd)
{
	uint64_t own = 0, ids[2] = { 0 };

	if (!inquire_is_local(fd) || unique_id(fd, &own) < 0)
		return false;
	int count = list_beneath(fd, ids, COUNT(ids));
	/* The top of a mount has that mount in its list. */
	return count == 0 || (count == 1 && ids[0] == own);
}
