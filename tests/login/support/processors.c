// SPDX-License-Identifier: BSD-3-Clause
/* Preloaded, this gives the machine as many processors as /run/processors has bytes. */
#include <dlfcn.h>
#include <sched.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

__attribute__((visibility("default"))) long sysconf(int name)
{
	long (*real)(int) = dlsym(RTLD_NEXT, "sysconf");
	struct stat status;

	if (name == _SC_NPROCESSORS_ONLN && stat("/run/processors", &status) == 0)
		return status.st_size;
	return real(name);
}

__attribute__((visibility("default"))) int sched_getaffinity(pid_t pid, size_t size, cpu_set_t *set)
{
	(void)pid;
	memset(set, 0xff, size);
	return 0;
}
