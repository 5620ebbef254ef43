// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/reload/volumes.h"

#include <string.h>

#include "keeper/change/ask.h"
#include "keeper/volume/record.h"
#include "mount/staging.h"

static int show_progress(void *context)
{
	const struct reload_volumes *supply = context;
	struct fault ignored;

	return ask_keeper(supply->socket, ASK_NOTHING, NULL, NULL, &ignored) ? 0 : -EPIPE;
}

/* Returns a detached copy. */
static int put_in_staging(void *context, int mount)
{
	struct reload_volumes *supply = context;
	struct plan *plan = supply->plan;
	int r = 0;

	/* Not with the login's id, or this root directory would be taken for the login's. */
	if (supply->root.top < 0)
		r = root_mount(&plan->guard.mounts, plan->policy->root, "reload", 0, false,
			       &supply->root);
	return r < 0 ? r : staging_put(&supply->root, mount);
}

static int borrow(struct reload_volumes *supply, unsigned index, const struct volume_mount *wanted,
		  struct fault *fault)
{
	AUTO_CLOSE int mount = ask_keeper_for_volume(supply->socket, index);
	AUTO_CLOSE int copy = mount < 0 ? mount : put_in_staging(supply, mount);

	if (copy < 0)
		return fault_set(fault, -EIO, "cannot look into its volume: %s", strerror(-copy));
	if (strcmp(supply->keeper->volume_mounts.items[index].options, wanted->options) != 0)
		changes_add(supply->changes, CHANGE_WAITS, wanted->name,
			    "its options, since a volume is never mounted anew");
	return fd_take(&mount);
}

static int send_copy(void *context, struct volume_mount *volume_mount, struct fault *fault)
{
	const struct reload_volumes *supply = context;

	if (!ask_keeper(supply->socket, ASK_KEEP_VOLUME, volume_mount_codec, volume_mount, fault))
		return -EIO;
	return 0;
}

static int mount_volume(void *context, const struct line *line, const struct volume *volume,
			struct fault *fault)
{
	AUTO(volume_mount_clear) struct volume_mount wanted = { .mount = -1 };
	struct reload_volumes *supply = context;
	struct recorder recorder = { put_in_staging, send_copy, supply };

	if (volume_mount_describe(volume, &wanted) < 0)
		return fault_memory(fault);
	int index = volume_mounts_find(&supply->keeper->volume_mounts, &wanted);
	if (index >= 0)
		return borrow(supply, (unsigned)index, &wanted, fault);
	if (volume->wants_password) {
		if (!(line->flags & LINE_OPTIONAL) &&
		    !strings_have_any_case(&supply->keeper->plan.declined, line->name))
			changes_add(supply->changes, CHANGE_WAITS, line->name,
				    "%s, since it needs the password", volume->source);
		return fault_set(fault, VOLUME_COMES_LATER, "it needs the password");
	}
	if (supply->plan->dry)
		return VOLUME_IS_NOT_MOUNTED;
	return record_new_volume(&recorder, &supply->mounter, volume, -1, fault);
}

void reload_volumes_install(struct reload_volumes *supply)
{
	supply->mounter = (struct mounter){ supply->plan->policy->volume_timeout, show_progress,
					    .context = supply };
	supply->root = (struct root)ROOT_NONE;
	supply->plan->volume_callback = (struct volume_callback){ mount_volume, supply };
}
