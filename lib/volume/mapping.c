// SPDX-License-Identifier: BSD-3-Clause
#include "volume/mapping.h"

#include <linux/dm-ioctl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/sysmacros.h>

#include "base/ascii.h"
#include "base/fd.h"

#define PREFIX "assign-"

/* -ESTALE if its last user has removed the file meanwhile. */
static int try_lock(struct mapping_lock *lock, bool wait)
{
	int flags = O_RDONLY | O_NOFOLLOW | O_CLOEXEC | (wait ? O_CREAT : 0);
	AUTO_CLOSE int file = or_errno(openat(lock->directory, lock->name, flags, 0600));
	struct stat status;

	if (file < 0)
		return file;
	if (flock(file, LOCK_EX | (wait ? 0 : LOCK_NB)) < 0 || fstat(file, &status) < 0)
		return -errno;
	if (!status.st_nlink)
		return -ESTALE;
	lock->file = fd_take(&file);
	return 0;
}

static int open_directory(struct mapping_lock *lock)
{
	lock->directory = or_errno(open(RUNTIME_DIRECTORY, O_PATH | O_DIRECTORY | O_CLOEXEC));
	return lock->directory < 0 ? lock->directory : 0;
}

int mapping_lock(const struct stat *device, struct mapping_lock *lock)
{
	int r = open_directory(lock);

	if (r < 0)
		return r;
	/* These numbers stay the device's for as long as a mapping holds it open. */
	if (S_ISBLK(device->st_mode))
		snprintf(lock->name, sizeof(lock->name), PREFIX "%u-%u", major(device->st_rdev),
			 minor(device->st_rdev));
	else
		snprintf(lock->name, sizeof(lock->name), PREFIX "%u-%u-%llu", major(device->st_dev),
			 minor(device->st_dev), (unsigned long long)device->st_ino);
	do
		r = try_lock(lock, true);
	while (r == -ESTALE);
	return r;
}

void mapping_unlock(struct mapping_lock *lock)
{
	if (lock->file >= 0)
		unlinkat(lock->directory, lock->name, 0);
	fd_close(&lock->file);
	fd_close(&lock->directory);
}

static int ask(unsigned long command, const char *name, struct dm_ioctl *request)
{
	AUTO_CLOSE int control = or_errno(open(MAPPING_DIRECTORY "/control", O_RDWR | O_CLOEXEC));

	if (control < 0)
		return control;
	request->version[0] = DM_VERSION_MAJOR;
	request->data_size = sizeof(*request);
	snprintf(request->name, sizeof(request->name), "%s", name);
	return or_errno(ioctl(control, command, request));
}

int mapping_find(const char *name, dev_t *device)
{
	struct dm_ioctl request = { 0 };
	int r = ask(DM_DEV_STATUS, name, &request);

	if (r < 0)
		return r;
	/* One without a table is only half made. */
	if (!(request.flags & DM_ACTIVE_PRESENT_FLAG))
		return -ENXIO;
	*device = (dev_t)request.dev;
	return 0;
}

int mapping_release(const char *name)
{
	return ask(DM_DEV_REMOVE, name, &(struct dm_ioctl){ .flags = DM_DEFERRED_REMOVE });
}

void mappings_clean_up(void)
{
	AUTO_CLOSEDIR DIR *list = opendir(RUNTIME_DIRECTORY);

	for (const char *name; list && (name = fd_list_next(list));) {
		AUTO(mapping_unlock) struct mapping_lock lock = MAPPING_LOCK_NONE;

		if (!string_after(name, PREFIX) || open_directory(&lock) < 0)
			continue;
		snprintf(lock.name, sizeof(lock.name), "%.79s", name);
		if (try_lock(&lock, false) == 0)
			mapping_release(lock.name);
	}
}
