// SPDX-License-Identifier: BSD-3-Clause
#include "plan/source_volume.h"

#include <string.h>

#include "plan/derive.h"
#include "profile/mount_options.h"
#include "volume/device.h"
#include "volume/tmpfs.h"
#include "volume/tools.h"

static void choose_owner(const struct identity *user, const struct idmap *map,
			 const struct statx *model, struct volume *volume)
{
	volume->owner = map ? map->account : model ? model->stx_uid : user->uid;
	volume->group = map ? map->account_group : model ? model->stx_gid : user->gid;
	volume->mode = model ? model->stx_mode & 07777U : 0700;
}

static int check(struct plan *plan, struct volume *volume, struct fault *fault)
{
	const struct volume_kind *kind = volume_kind(volume);
	int r = kind->is_on_device ? device_find(&plan->guard, volume, fault) : 0;

	if (r < 0)
		return r;
	if (!plan->dry)
		return tools_check(kind, fault);
	return kind->id == VOLUME_TMPFS ? tmpfs_check(volume, fault) : tools_check_all(kind, fault);
}

/* A volume has a time limit of its own, so the login's stands still. */
static int ask_callback(struct plan *plan, const struct line *line, const struct volume *volume,
			struct fault *fault)
{
	usec_t left = plan->guard.deadline - clock_now();

	if (!plan->volume_callback.supply)
		return VOLUME_IS_NOT_MOUNTED;
	int mount =
		plan->volume_callback.supply(plan->volume_callback.context, line, volume, fault);
	plan->guard.deadline = clock_now() + left;
	return mount;
}

static int pretend(struct plan *plan, const struct volume *volume, struct assignment *assignment,
		   struct resolved_path *location)
{
	derive_uncreated(plan, volume->source, location);
	assignment->is_unseen = volume_kind(volume)->id != VOLUME_TMPFS;
	return plan_would_create(plan, assignment, volume->source);
}

static int take_mount(int mount, const struct volume *volume, struct resolved_path *location)
{
	location->found.fd = mount;
	if (!memccpy(location->path, volume->source, '\0', sizeof(location->path)))
		return -ENAMETOOLONG;
	return fd_peek(mount, &location->found.status);
}

/* It may be write-protected, or mounted with an earlier line's "ro". */
static bool is_read_only(struct plan *plan, int mount)
{
	const struct mount_entry *entry;

	return mount >= 0 && mounts_find_under(&plan->guard.mounts, mount, &entry) == 0 &&
	       (mount_has_option(entry->options, "ro") ||
		mount_has_option(entry->super_options, "ro"));
}

int source_volume_open(struct plan *plan, const struct line *line, const struct statx *model,
		       struct assignment *assignment, struct resolved_path *location,
		       struct fault *fault)
{
	const struct identity *user = &plan->policy->facts.user;
	AUTO(volume_clear) struct volume volume = { 0 };
	int r = volume_from_line(line, user, &volume, fault);

	if (r < 0)
		return r;
	location->idmap = line->as ? &assignment->idmap : NULL;
	choose_owner(user, location->idmap, model && S_ISDIR(model->stx_mode) ? model : NULL,
		     &volume);
	r = check(plan, &volume, fault);
	if (r < 0)
		return r;
	assignment->volume = volume_key(&volume);
	if (!assignment->volume)
		return fault_memory(fault);

	int mount = ask_callback(plan, line, &volume, fault);
	if (mount == VOLUME_IS_NOT_MOUNTED)
		r = pretend(plan, &volume, assignment, location);
	else if (mount < 0)
		return mount;
	else
		r = take_mount(mount, &volume, location);
	if (r < 0)
		return fault_system(fault, r, "cannot open %s", volume.source);

	/* As limits of the assignment, these hold at once when a reload adds them. */
	assignment->noexec = mount_options_say(&volume.options, "noexec", "exec");
	bool says_ro = mount_options_say(&volume.options, "ro", "rw");
	bool is_ro = is_read_only(plan, location->found.fd);
	location->given =
		says_ro || is_ro ? rights_complete(&plain_tree, true, ASSIGN_Z) : RIGHTS_ALL;
	return is_ro && !says_ro ? VOLUME_IS_READ_ONLY : 0;
}
