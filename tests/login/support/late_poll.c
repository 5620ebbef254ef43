// SPDX-License-Identifier: BSD-3-Clause
/*
 * Preloaded, this has a poll of a pipe and a process come out as it does when the process writes
 * and ends between the kernel's two looks: the end is reported, and the data is not.
 */
#include <linux/poll.h>
#include <stddef.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* Not from glibc's header, which says that the array is only written. */
__attribute__((visibility("default"))) int poll(struct pollfd *watch, size_t count,
						int milliseconds);

int poll(struct pollfd *watch, size_t count, int milliseconds)
{
	struct timespec limit = { milliseconds / 1000, milliseconds % 1000 * 1000000L };
	struct stat status;

	if (count == 2 && fstat(watch->fd, &status) == 0 && S_ISFIFO(status.st_mode)) {
		watch->revents = 0;
		watch++;
		count--;
	}
	return (int)syscall(SYS_ppoll, watch, count, milliseconds < 0 ? NULL : &limit, NULL, 0);
}
