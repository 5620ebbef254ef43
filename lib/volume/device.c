// SPDX-License-Identifier: BSD-3-Clause
#include "volume/device.h"

#include <string.h>
#include <sys/xattr.h>

#include "base/path.h"

static char *path_of(const char *source)
{
	const char *directory = volume_directory_of_tag(source);

	return directory ? path_join(directory, strchr(source, '=') + 1) : strdup(source);
}

/* Root's directories led to it, and only its mode has ended the trust. */
static bool is_open_to_disk_alone(const struct found *found)
{
	const struct statx *status = &found->status;
	struct nss_clock clock = { 0 };
	gid_t disk;

	if (found->data.length || status->stx_uid != 0 ||
	    (status->stx_mode & (S_IWGRP | S_IWOTH)) != S_IWGRP)
		return false;
	if (getxattr(fd_name(found->fd).text, "system.posix_acl_access", NULL, 0) > 0)
		return false;
	return status->stx_gid == 0 ||
	       (nss_group_id(&clock, "disk", &disk) == 0 && status->stx_gid == disk);
}

static bool is_closed_to_us(const struct found *found)
{
	return found->data.length && found->status.stx_uid == 0 &&
	       !(found->status.stx_mode & (S_IWGRP | S_IWOTH));
}

int device_find(struct guard *guard, struct volume *volume, struct fault *fault)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	AUTO_FREE char *path = path_of(volume->source);
	char reached[PATH_MAX];

	if (!path)
		return fault_memory(fault);
	struct job job = { .dir = -1, .path = path, .whole_path = path };
	int r = guard_run(guard, AS_ROOT, step_walk_trusted, job, &found);
	if (r == 0)
		r = is_closed_to_us(&found) ? -EACCES : fd_path(found.fd, reached);
	if (r < 0)
		return fault_system(fault, r, "cannot open %s", path);
	if (!found.trusted && !is_open_to_disk_alone(&found))
		return fault_set(
			fault, -EPERM,
			"someone other than root can change %s, so %s is not mounted; give it "
			"to root and chmod go-w it",
			reached, path);
	if (!S_ISREG(found.status.stx_mode) && !S_ISBLK(found.status.stx_mode))
		return fault_set(fault, -ENOTBLK, "%s is neither a device nor an image", reached);

	char *canonical = strdup(reached);
	if (!canonical)
		return fault_memory(fault);
	free(volume->source);
	volume->source = canonical;
	return 0;
}
