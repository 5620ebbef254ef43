// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/login/volumes.h"

#include "keeper/login/caller.h"
#include "keeper/volume/record.h"
#include "mount/staging.h"

static int fetch_password(int *pipe)
{
	int r = caller_send(LOGIN_PASSWORD, NULL, NULL);

	return r < 0 ? r : caller_expect(LOGIN_PASSWORD, wire_fd_codec, pipe);
}

static int put_in_staging(void *context, int mount)
{
	const struct keeper *keeper = context;

	return staging_put(&keeper->view.root, mount);
}

static int keep_copy(void *context, struct volume_mount *volume_mount, struct fault *fault)
{
	struct keeper *keeper = context;

	if (volume_mounts_add(&keeper->volume_mounts, volume_mount) < 0)
		return fault_memory(fault);
	return 0;
}

int login_volumes_mount(void *context, const struct line *line, const struct volume *volume,
			struct fault *fault)
{
	struct login_volumes *supply = context;
	struct recorder recorder = { put_in_staging, keep_copy, supply->keeper };
	AUTO_CLOSE int password = -1;

	(void)line;
	int r = volume->wants_password && supply->has_password ? fetch_password(&password) : 0;
	if (r < 0)
		return fault_system(fault, r, "cannot get the password");
	return record_new_volume(&recorder, &supply->mounter, volume, password, fault);
}

void login_volumes_finish(struct login_volumes *supply)
{
	struct keeper *keeper = supply->keeper;

	keeper->plan.volume_callback = (struct volume_callback){ 0 };
	mounter_clear(&supply->mounter);
	if (keeper->volume_mounts.count)
		staging_clear(&keeper->view.root);
}
