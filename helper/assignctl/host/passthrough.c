// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/host/passthrough.h"

#ifdef HAVE_FUSE_PASSTHROUGH

#include <linux/fuse.h>
#include <string.h>
#include <sys/utsname.h>

#include "base/fd.h"
#include "mount/calls.h"

/* FUSE_PASSTHROUGH within flags2, and the inode that the first user namespace always has. */
#define OFFERS_PASSTHROUGH (1U << (37 - 32))
#define INITIAL_USER_NAMESPACE 0xEFFFFFFDU

/* The kernel's first request on a new mount says what it offers. Only root can make one. */
static int ask_kernel(void)
{
	union {
		struct {
			struct fuse_in_header header;
			struct fuse_init_in init;
		};
		char room[FUSE_MIN_READ_BUFFER];
	} request = { .room = { 0 } };
	AUTO_CLOSE int device = or_errno(open("/dev/fuse", O_RDWR | O_NONBLOCK | O_CLOEXEC));

	if (device < 0)
		return device;
	AUTO_CLOSE int mount = mount_new_assignfs(device, 0, 0, true, MOUNT_SAFE);
	if (mount < 0)
		return mount;
	if (read(device, &request, sizeof(request)) < 0)
		return -errno;
	return (request.init.flags2 & OFFERS_PASSTHROUGH) != 0;
}

const char *passthrough_obstacle(void)
{
	struct utsname system;
	struct stat namespace;

	if (uname(&system) == 0 && strverscmp(system.release, "6.9") < 0)
		return "that needs Linux 6.9";
	if (stat("/proc/self/ns/user", &namespace) == 0 &&
	    namespace.st_ino != INITIAL_USER_NAMESPACE)
		return "the kernel refuses it in a user namespace";
	return ask_kernel() == 0 ? "this kernel was built without it" : NULL;
}

#else

const char *passthrough_obstacle(void)
{
	return "that needs libfuse 3.17 and Linux 6.9";
}

#endif
