// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/login/volumes.h"

#include "keeper/login/caller.h"
#include "mount/shelf.h"

static int fetch_password(int *pipe)
{
	int r = opener_send(LOGIN_PASSWORD, NULL, NULL);

	return r < 0 ? r : opener_expect(LOGIN_PASSWORD, wire_fd_codec, pipe);
}

int supply_login(void *context, const struct line *line, const struct volume *volume,
		 struct fault *fault)
{
	AUTO(spare_clear) struct spare spare = { .mount = -1 };
	struct login_supply *supply = context;
	struct keeper *keeper = supply->keeper;
	AUTO_CLOSE int password = -1;

	(void)line;
	if (spare_describe(volume, &spare) < 0)
		return fault_memory(fault);
	int r = volume->wants_password && supply->has_password ? fetch_password(&password) : 0;
	if (r < 0)
		return fault_system(fault, r, "cannot get the password");
	AUTO_CLOSE int mount = mounter_mount(&supply->mounter, volume, password, fault);
	if (mount < 0)
		return mount;
	spare.mount = shelf_put(&keeper->view.root, mount);
	if (spare.mount < 0)
		return fault_system(fault, spare.mount, "cannot mount %s", volume->source);
	return spares_add(&keeper->spares, &spare) < 0 ? fault_memory(fault) : fd_take(&mount);
}

void supply_login_finish(struct login_supply *supply)
{
	struct keeper *keeper = supply->keeper;

	keeper->plan.supplier = (struct supplier){ 0 };
	mounter_clear(&supply->mounter);
	if (keeper->spares.count)
		shelf_clear(&keeper->view.root);
}
