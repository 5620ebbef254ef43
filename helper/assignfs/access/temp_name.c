// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/access/temp_name.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/random.h>

#include "base/fd.h"

struct temp_name temp_name_new(void)
{
	struct temp_name name;
	uint64_t salt = (uint64_t)clock_now();

	if (getrandom(&salt, sizeof(salt), GRND_INSECURE) < 0)
		salt ^= (uint64_t)gettid() << 40;
	snprintf(name.text, sizeof(name.text), ".assignfs-%016" PRIx64, salt);
	return name;
}

/* NFS has no RENAME_NOREPLACE. */
static int move_without_flag(int from_directory, const char *from, int to_directory, const char *to)
{
	struct stat status;

	if (linkat(from_directory, from, to_directory, to, 0) == 0) {
		int r = or_errno(unlinkat(from_directory, from, 0));

		if (r < 0 && r != -ENOENT)
			unlinkat(to_directory, to, 0);
		return r == -ENOENT ? 0 : r;
	}
	/* A directory, or another user's file, cannot be linked. */
	if (errno != EPERM)
		return -errno;
	if (fstatat(to_directory, to, &status, AT_SYMLINK_NOFOLLOW) == 0)
		return -EEXIST;
	return or_errno(renameat(from_directory, from, to_directory, to));
}

int temp_name_move(int from_directory, const char *from, int to_directory, const char *to)
{
	int r = or_errno(renameat2(from_directory, from, to_directory, to, RENAME_NOREPLACE));

	return r == -EINVAL ? move_without_flag(from_directory, from, to_directory, to) : r;
}

bool temp_name_lacks_room(int error)
{
	return error == -ENOSPC || error == -EDQUOT || error == -EMLINK;
}
