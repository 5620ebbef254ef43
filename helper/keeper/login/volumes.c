// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/login/volumes.h"

#include "keeper/login/caller.h"
#include "mount/staging.h"

static int fetch_password(int *pipe)
{
	int r = caller_send(LOGIN_PASSWORD, NULL, NULL);

	return r < 0 ? r : caller_expect(LOGIN_PASSWORD, wire_fd_codec, pipe);
}

int login_volumes_mount(void *context, const struct line *line, const struct volume *volume,
			struct fault *fault)
{
	AUTO(volume_mount_clear) struct volume_mount volume_mount = { .mount = -1 };
	struct login_volumes *supply = context;
	struct keeper *keeper = supply->keeper;
	AUTO_CLOSE int password = -1;

	(void)line;
	if (volume_mount_describe(volume, &volume_mount) < 0)
		return fault_memory(fault);
	int r = volume->wants_password && supply->has_password ? fetch_password(&password) : 0;
	if (r < 0)
		return fault_system(fault, r, "cannot get the password");
	AUTO_CLOSE int mount = mounter_mount(&supply->mounter, volume, password, fault);
	if (mount < 0)
		return mount;
	volume_mount.mount = staging_put(&keeper->view.root, mount);
	if (volume_mount.mount < 0)
		return fault_system(fault, volume_mount.mount, "cannot mount %s", volume->source);
	return volume_mounts_add(&keeper->volume_mounts, &volume_mount) < 0 ? fault_memory(fault) :
									      fd_take(&mount);
}

void login_volumes_finish(struct login_volumes *supply)
{
	struct keeper *keeper = supply->keeper;

	keeper->plan.volume_callback = (struct volume_callback){ 0 };
	mounter_clear(&supply->mounter);
	if (keeper->volume_mounts.count)
		staging_clear(&keeper->view.root);
}
