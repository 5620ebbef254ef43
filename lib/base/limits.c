// SPDX-License-Identifier: BSD-3-Clause
#include "base/limits.h"

#include <linux/ioprio.h>
#include <sched.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include "base/fd.h"

#define MIB ((rlim_t)1 << 20)
#define DEFAULT_TIMER_SLACK_NS 50000

static const struct limit {
	unsigned resource;
	bool exact; /* more would do harm too */
	rlim_t usual, tight_below;
} limits[] = {
	{ RLIMIT_AS, .usual = RLIM_INFINITY, .tight_below = 256 * MIB },
	{ RLIMIT_DATA, .usual = RLIM_INFINITY, .tight_below = 256 * MIB },
	{ RLIMIT_CPU, .usual = RLIM_INFINITY, .tight_below = 60 },
	{ RLIMIT_FSIZE, .usual = RLIM_INFINITY, .tight_below = 8 * MIB },
	{ RLIMIT_NPROC, .usual = RLIM_INFINITY, .tight_below = 256 },
	{ RLIMIT_NOFILE, .usual = 65536, .tight_below = 256 },
	{ RLIMIT_STACK, .usual = 8 * MIB, .tight_below = MIB, .exact = true },
	{ RLIMIT_CORE, .usual = 0, .exact = true },
	{ RLIMIT_RSS, .usual = RLIM_INFINITY },
	{ RLIMIT_LOCKS, .usual = RLIM_INFINITY },
	{ RLIMIT_RTTIME, .usual = RLIM_INFINITY },
	{ RLIMIT_MEMLOCK, .usual = 8 * MIB },
	{ RLIMIT_MSGQUEUE, .usual = 819200 },
	{ RLIMIT_SIGPENDING, .usual = 4096 },
};

static void reset(const struct limit *limit)
{
	struct rlimit old = { 0, 0 };

	if (getrlimit(limit->resource, &old) == 0 &&
	    (limit->exact ? old.rlim_cur == limit->usual : old.rlim_cur >= limit->usual))
		return;
	struct rlimit usual = { limit->usual,
				old.rlim_max > limit->usual ? old.rlim_max : limit->usual };
	/* Raising a hard limit takes CAP_SYS_RESOURCE, which containers withhold. */
	if (setrlimit(limit->resource, &usual) < 0 && old.rlim_max > old.rlim_cur)
		setrlimit(limit->resource, &(struct rlimit){ old.rlim_max, old.rlim_max });
}

void limits_reset(void)
{
	for (size_t i = 0; i < COUNT(limits); i++)
		reset(&limits[i]);
}

bool limits_are_tight(void)
{
	struct rlimit now;

	for (size_t i = 0; i < COUNT(limits); i++)
		if (getrlimit(limits[i].resource, &now) < 0 || now.rlim_cur < limits[i].tight_below)
			return true;
	return false;
}

void scheduling_reset(void)
{
	AUTO_CLOSE int oom = open("/proc/self/oom_score_adj", O_RDWR | O_CLOEXEC);
	cpu_set_t all;
	char score;

	memset(&all, 0xff, sizeof(all));
	sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){ 0 });
	setpriority(PRIO_PROCESS, 0, 0);
	sched_setaffinity(0, sizeof(all), &all);
	syscall(SYS_ioprio_set, IOPRIO_WHO_PROCESS, 0, 0);
	prctl(PR_SET_TIMERSLACK, DEFAULT_TIMER_SLACK_NS);
	/* Only root can have set a negative score, so that stays. */
	if (oom >= 0 && read(oom, &score, 1) == 1 && score != '0' && score != '-')
		fd_write_all(oom, "0", 1);
}
