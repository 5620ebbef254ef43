// SPDX-License-Identifier: BSD-3-Clause
#include "base/limits.h"

#include <sys/resource.h>

#include "base/cleanup.h"

void limits_lift(void)
{
	static const unsigned resources[] = { RLIMIT_AS,    RLIMIT_DATA,  RLIMIT_CPU,
					      RLIMIT_FSIZE, RLIMIT_NPROC, RLIMIT_NOFILE };

	for (size_t i = 0; i < COUNT(resources); i++) {
		rlim_t wanted = resources[i] == RLIMIT_NOFILE ? 65536 : RLIM_INFINITY;
		struct rlimit limit = { wanted, wanted }, old;

		if (getrlimit(resources[i], &old) < 0 || old.rlim_cur >= wanted)
			continue;
		if (old.rlim_max >= wanted || setrlimit(resources[i], &limit) < 0)
			setrlimit(resources[i], &(struct rlimit){ old.rlim_max, old.rlim_max });
	}
}
