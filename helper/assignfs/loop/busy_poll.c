// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/loop/busy_poll.h"

#include <fcntl.h>
#include <linux/openat2.h>
#include <sched.h>
#include <string.h>

#define POLL_FOR 200 /* microseconds */
#define BETWEEN_COUNTS (SECOND / 200)
/* A yield that takes this long has cost another program's whole turn. */
#define A_TURN (SECOND / 1000)
#define REST_AFTER_A_TURN (SECOND / 20)

static int load = -1;
static long processors;
static bool has_one_processor;
static usec_t count_at, rest_until;

void busy_poll_init(void)
{
	AUTO_CLOSE int proc = open("/proc", O_PATH | O_CLOEXEC);
	cpu_set_t ours;

	has_one_processor = sched_getaffinity(0, sizeof(ours), &ours) == 0 && CPU_COUNT(&ours) == 1;
	processors = sysconf(_SC_NPROCESSORS_ONLN);
	/* In a container, a FUSE file that could hang may be mounted on it. */
	load = fd_open(proc, "loadavg", O_RDONLY, RESOLVE_NO_XDEV);
}

/* The fourth field starts with the number of threads that can run at this moment. */
static long count_runnable(void)
{
	char text[128] = "";

	if (pread(load, text, sizeof(text) - 1, 0) < 0)
		return 0;
	text[strcspn(text, "/")] = '\0';
	const char *field = strrchr(text, ' ');
	return field ? strtol(field, NULL, 10) : 0;
}

usec_t busy_poll_deadline(void)
{
	usec_t now = clock_now();

	/* The next request cannot come while we have the only processor. */
	if (has_one_processor || now < rest_until)
		return 0;
	if (now >= count_at) {
		count_at = now + BETWEEN_COUNTS;
		if (count_runnable() > processors)
			rest_until = count_at;
	}
	return now < rest_until ? 0 : now + POLL_FOR;
}

/* The count is of the whole machine, so it misses a crowd on the few processors of a container. */
void busy_poll_yield(void)
{
	usec_t before = clock_now();

	sched_yield();
	if (clock_now() - before > A_TURN)
		rest_until = clock_now() + REST_AFTER_A_TURN;
}
