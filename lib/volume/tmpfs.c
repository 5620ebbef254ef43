// SPDX-License-Identifier: BSD-3-Clause
#include "volume/tmpfs.h"

#include <stdio.h>
#include <string.h>
#include <sys/mount.h>

#include "profile/mount_options.h"

/* mount(8) knows these, and the file system does not. "ro" and "noexec" limit the assignment. */
static bool is_for_the_mount(const char *option)
{
	static const char *const options[] = { "defaults",   "ro",    "rw",	 "exec",
					       "noexec",     "suid",  "nosuid",	 "dev",
					       "nodev",	     "atime", "noatime", "relatime",
					       "strictatime" };

	for (size_t i = 0; i < COUNT(options); i++)
		if (strcmp(option, options[i]) == 0)
			return true;
	return false;
}

static int set_option(int context, const char *option, struct fault *fault)
{
	AUTO_FREE char *key = strdup(option);
	char *value = key;

	if (!key)
		return fault_memory(fault);
	strsep(&value, "=");
	if (value && *value == '"') {
		value++;
		value[strcspn(value, "\"")] = '\0';
	}
	if (fsconfig(context, value ? FSCONFIG_SET_STRING : FSCONFIG_SET_FLAG, key, value, 0) == 0)
		return 0;
	if (errno == EINVAL)
		return fault_set(fault, -EINVAL, "a tmpfs does not take '%s'; see tmpfs(5)",
				 option);
	return fault_system(fault, -errno, "cannot give a tmpfs '%s'", option);
}

static int configure(int context, const struct volume *volume, struct fault *fault)
{
	char ours[4][32] = { "source=tmpfs" };
	int r = 0;

	snprintf(ours[1], sizeof(ours[1]), "uid=%u", volume->owner);
	snprintf(ours[2], sizeof(ours[2]), "gid=%u", volume->group);
	snprintf(ours[3], sizeof(ours[3]), "mode=%o", volume->mode);
	for (size_t i = 0; r == 0 && i < COUNT(ours); i++)
		r = set_option(context, ours[i], fault);
	for (size_t i = 0; r == 0 && i < volume->options.count; i++)
		if (!is_for_the_mount(volume->options.items[i]))
			r = set_option(context, volume->options.items[i], fault);
	return r;
}

static unsigned attributes_for(const struct strings *options)
{
	unsigned safe = MOUNT_ATTR_NOSUID | MOUNT_ATTR_NODEV;

	if (mount_options_say(options, "noatime", "atime"))
		return safe | MOUNT_ATTR_NOATIME;
	return mount_options_have(options, "strictatime") ? safe | MOUNT_ATTR_STRICTATIME : safe;
}

int tmpfs_mount(const struct volume *volume, struct fault *fault)
{
	AUTO_CLOSE int context = or_errno(fsopen("tmpfs", FSOPEN_CLOEXEC));

	if (context < 0)
		return fault_system(fault, context, "cannot mount a tmpfs");
	int r = configure(context, volume, fault);
	if (r < 0)
		return r;
	if (fsconfig(context, FSCONFIG_CMD_CREATE, NULL, NULL, 0) < 0)
		return fault_system(fault, -errno, "cannot mount a tmpfs");
	int mount = or_errno(fsmount(context, FSMOUNT_CLOEXEC, attributes_for(&volume->options)));
	return mount < 0 ? fault_system(fault, mount, "cannot mount a tmpfs") : mount;
}

int tmpfs_check(const struct volume *volume, struct fault *fault)
{
	AUTO_CLOSE int context = fsopen("tmpfs", FSOPEN_CLOEXEC);

	return context < 0 ? 0 : configure(context, volume, fault);
}
