// SPDX-License-Identifier: BSD-3-Clause
/* Preloaded, this tells assignfs that there is one processor, on which it never polls. */
#include <sched.h>

__attribute__((visibility("default"))) int sched_getaffinity(pid_t pid, size_t size, cpu_set_t *set)
{
	(void)pid;
	CPU_ZERO_S(size, set);
	CPU_SET_S(0, size, set);
	return 0;
}
