// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/reload/volumes.h"

#include <string.h>

#include "keeper/change/ask.h"
#include "mount/shelf.h"

static int show_progress(void *context)
{
	const struct reload_supply *supply = context;
	struct fault ignored;

	return ask_keeper(supply->socket, AMEND_NOTHING, NULL, NULL, &ignored) ? 0 : -EPIPE;
}

/* Returns a detached copy. */
static int put_on_shelf(struct reload_supply *supply, int mount)
{
	struct plan *plan = supply->plan;
	int r = 0;

	/* Not with the login's id, or this root directory would be taken for the login's. */
	if (supply->root.top < 0)
		r = root_mount(&plan->guard.mounts, plan->policy->root, "reload", 0, false,
			       &supply->root);
	return r < 0 ? r : shelf_put(&supply->root, mount);
}

static int borrow(struct reload_supply *supply, unsigned index, const struct spare *wanted,
		  struct fault *fault)
{
	AUTO_CLOSE int mount = ask_keeper_for_volume(supply->socket, index);
	AUTO_CLOSE int copy = mount < 0 ? mount : put_on_shelf(supply, mount);

	if (copy < 0)
		return fault_set(fault, -EIO, "cannot look into its volume: %s", strerror(-copy));
	if (strcmp(supply->keeper->spares.items[index].options, wanted->options) != 0)
		changes_add(supply->changes, CHANGE_WAITS, wanted->name,
			    "its options, since a volume is never mounted anew");
	return fd_take(&mount);
}

static int mount_anew(struct reload_supply *supply, const struct volume *volume,
		      struct spare *spare, struct fault *fault)
{
	AUTO_CLOSE int mount = mounter_mount(&supply->mounter, volume, -1, fault);

	if (mount < 0)
		return mount;
	spare->mount = put_on_shelf(supply, mount);
	if (spare->mount < 0)
		return fault_system(fault, spare->mount, "cannot mount %s", volume->source);
	return ask_keeper(supply->socket, AMEND_SPARE, spare_codec, spare, fault) ?
		       fd_take(&mount) :
		       -EIO;
}

static int supply_volume(void *context, const struct line *line, const struct volume *volume,
			 struct fault *fault)
{
	AUTO(spare_clear) struct spare wanted = { .mount = -1 };
	struct reload_supply *supply = context;

	if (spare_describe(volume, &wanted) < 0)
		return fault_memory(fault);
	int index = spares_find(&supply->keeper->spares, &wanted);
	if (index >= 0)
		return borrow(supply, (unsigned)index, &wanted, fault);
	if (volume->wants_password) {
		if (!(line->flags & LINE_OPTIONAL) &&
		    !strings_have_any_case(&supply->keeper->plan.declined, line->name))
			changes_add(supply->changes, CHANGE_WAITS, line->name,
				    "%s, since it needs the password", volume->source);
		return fault_set(fault, SUPPLY_LATER, "it needs the password");
	}
	return supply->plan->dry ? SUPPLY_NOTHING : mount_anew(supply, volume, &wanted, fault);
}

void supply_reload_install(struct reload_supply *supply)
{
	supply->mounter = (struct mounter){ supply->plan->policy->volume_timeout, show_progress,
					    .context = supply };
	supply->root = (struct root)ROOT_NONE;
	supply->plan->supplier = (struct supplier){ supply_volume, supply };
}
