// SPDX-License-Identifier: BSD-3-Clause
#include "trust/squash.h"

#include <linux/magic.h>
#include <sys/vfs.h>

#include "trust/creds.h"

static bool is_refusal(int result)
{
	return result == -EACCES || result == -EPERM;
}

static bool is_on_nfs(int fd, struct stat *status)
{
	struct statfs file_system;

	return fstatfs(fd, &file_system) == 0 && file_system.f_type == NFS_SUPER_MAGIC &&
	       fstat(fd, status) == 0;
}

static int get_as(uid_t uid, int fd, struct assign_matrix *matrix)
{
	uid_t before = creds_speak_for(uid);
	int r = stored_get(fd, matrix);

	creds_speak_for(before);
	return r;
}

int squash_get_matrix(int fd, struct assign_matrix *matrix)
{
	struct stat status;
	int r = stored_get(fd, matrix);

	if (!is_refusal(r) || !is_on_nfs(fd, &status))
		return r;
	r = get_as(0, fd, matrix);
	return is_refusal(r) ? get_as(status.st_uid, fd, matrix) : r;
}

/* Even the owner needs write permission, and can have it for a moment. */
static int write_as_owner(int fd, const struct assign_matrix *matrix, int flags)
{
	struct statx status;
	int r = stored_write(fd, matrix, flags);

	/* Not from the cache: to restore an old mode would undo a chmod on another machine. */
	if (!is_refusal(r) ||
	    statx(fd, "", AT_EMPTY_PATH | AT_STATX_FORCE_SYNC, STATX_MODE, &status) < 0)
		return r;
	mode_t mode = status.stx_mode & 07777U;
	/* A chmod by someone who is not in the file's group would drop its set-gid bit. */
	if (mode & (S_IWUSR | S_ISGID) || chmod(fd_name(fd).text, mode | S_IWUSR) < 0)
		return r;
	r = stored_write(fd, matrix, flags);
	return chmod(fd_name(fd).text, mode) < 0 ? -errno : r;
}

int squash_write_matrix(int fd, const struct assign_matrix *matrix, int flags)
{
	struct stat status;
	int r = stored_write(fd, matrix, flags);

	if (!is_refusal(r) || !is_on_nfs(fd, &status))
		return r;
	uid_t before = creds_speak_for(0);
	r = stored_write(fd, matrix, flags);
	if (is_refusal(r)) {
		creds_speak_for(status.st_uid);
		r = write_as_owner(fd, matrix, flags);
	}
	creds_speak_for(before);
	return r;
}
