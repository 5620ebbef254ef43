// SPDX-License-Identifier: BSD-3-Clause
#include "assign-volume/loop_device.h"

#include <linux/loop.h>
#include <stdio.h>
#include <sys/ioctl.h>

#include "base/ascii.h"
#include "base/fd.h"

/* The kernel lets go of a device a moment after the last login has. */
#define TIME_TO_LET_GO (3 * SECOND)
#define MILLISECONDS_BETWEEN_TRIES 50

static bool loop_has(const char *name, const struct stat *image)
{
	struct loop_info64 info;
	char path[NAME_MAX + 32];

	snprintf(path, sizeof(path), "/sys/block/%s/loop", name);
	if (access(path, F_OK) < 0)
		return false;
	snprintf(path, sizeof(path), "/dev/%s", name);
	AUTO_CLOSE int loop = open(path, O_RDONLY | O_CLOEXEC);
	return loop >= 0 && ioctl(loop, LOOP_GET_STATUS64, &info) == 0 &&
	       info.lo_device == image->st_dev && info.lo_inode == image->st_ino;
}

static int check_no_loop_has(const struct stat *image)
{
	AUTO_CLOSEDIR DIR *list = opendir("/sys/block");

	if (!list)
		return -errno;
	for (const char *name; (name = fd_list_next(list));)
		if (string_after(name, "loop") && loop_has(name, image))
			return -EBUSY;
	return 0;
}

/*
 * The loop device keeps this lock, which other machines see if the image is on a file server.
 * Whoever may read the image could take a read lock to keep its owner out, so those do not count.
 */
static int lock_image(int image)
{
	struct flock lock = { .l_type = F_WRLCK };

	if (fcntl(image, F_OFD_SETLK, &lock) == 0)
		return 0;
	lock.l_type = F_RDLCK;
	return fcntl(image, F_OFD_GETLK, &lock) == 0 && lock.l_type == F_WRLCK ? -EBUSY : 0;
}

/* -EBUSY if someone else has just taken the free device. */
static int attach(int image, struct backing *backing)
{
	struct loop_config config = { .fd = (unsigned)image, .info.lo_flags = LO_FLAGS_AUTOCLEAR };
	AUTO_CLOSE int control = or_errno(open("/dev/loop-control", O_RDWR | O_CLOEXEC));

	if (control < 0)
		return control;
	int number = or_errno(ioctl(control, LOOP_CTL_GET_FREE));
	if (number < 0)
		return number;
	snprintf(backing->path, sizeof(backing->path), "/dev/loop%d", number);
	fd_replace(&backing->loop, or_errno(open(backing->path, O_RDWR | O_CLOEXEC)));
	if (backing->loop < 0)
		return backing->loop;
	return or_errno(ioctl(backing->loop, LOOP_CONFIGURE, &config));
}

static int try_open(const char *source, struct backing *backing)
{
	/* On a block device, O_EXCL fails while it is mounted or mapped. */
	AUTO_CLOSE int fd = or_errno(open(source, O_RDWR | O_EXCL | O_CLOEXEC));
	struct stat status;

	if (fd == -EROFS)
		fd = or_errno(open(source, O_RDONLY | O_EXCL | O_CLOEXEC));
	if (fd < 0)
		return fd;
	if (fstat(fd, &status) < 0)
		return -errno;
	if (S_ISBLK(status.st_mode))
		return 0;
	int r = check_no_loop_has(&status);
	if (r < 0)
		return r;
	r = lock_image(fd);
	return r < 0 ? r : attach(fd, backing);
}

int backing_open(const char *source, struct backing *backing, struct fault *fault)
{
	usec_t deadline = clock_now() + TIME_TO_LET_GO;
	int r;

	while ((r = try_open(source, backing)) == -EBUSY && clock_now() < deadline)
		poll(NULL, 0, MILLISECONDS_BETWEEN_TRIES);
	if (r == -EBUSY)
		return fault_set(fault, r, "%s is in use elsewhere; close it there first", source);
	if (r == 0)
		return 0;
	/* Never the error itself: a missing loop device must not pass for a missing volume. */
	fault_system(fault, r, "cannot set up a device for %s", source);
	return -EIO;
}
