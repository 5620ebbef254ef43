// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/volume/record.h"

int record_new_volume(const struct recorder *recorder, struct mounter *mounter,
		      const struct volume *volume, int password, struct fault *fault)
{
	AUTO(volume_mount_clear) struct volume_mount copy = { .mount = -1 };

	if (volume_mount_describe(volume, &copy) < 0)
		return fault_memory(fault);
	AUTO_CLOSE int mount = mounter_mount(mounter, volume, password, fault);
	if (mount < 0)
		return mount;
	copy.mount = recorder->stage(recorder->context, mount);
	if (copy.mount < 0)
		return fault_system(fault, copy.mount, "cannot mount %s", volume->source);
	int r = recorder->record(recorder->context, &copy, fault);
	if (r < 0)
		return r;
	return fd_take(&mount);
}
