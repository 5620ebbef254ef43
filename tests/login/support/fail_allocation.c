// SPDX-License-Identifier: BSD-3-Clause
/*
 * Preloaded, this fails one allocation of a login, in whichever of its processes makes it. The
 * file COUNTER holds how many are still to succeed, and is left negative if one failed.
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define COUNTER "/run/allocations-left"
#define VISIBLE __attribute__((visibility("default")))

VISIBLE int allocations_may_fail;
static long *left;
static bool is_sanitized;

__attribute__((constructor)) static void start(void)
{
	int fd = open(COUNTER, O_RDWR | O_CLOEXEC);

	if (fd < 0)
		return;
	left = mmap(NULL, sizeof(*left), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	close(fd);
	is_sanitized = dlsym(RTLD_DEFAULT, "__asan_init");
	allocations_may_fail = strcmp(program_invocation_short_name, "assign-keeper") == 0 ||
			       strcmp(program_invocation_short_name, "assignfs") == 0;
}

/* AddressSanitizer cannot survive a failure while it sets up a new thread. */
static bool is_spared(void)
{
	return is_sanitized && gettid() != getpid();
}

/* It would also report libseccomp, which frees a block twice when it cannot get another. */
static bool is_spared_library(const void *caller)
{
	Dl_info found;

	return is_sanitized && dladdr(caller, &found) && strstr(found.dli_fname, "libseccomp");
}

static bool fails(const void *caller)
{
	if (!allocations_may_fail || !left || is_spared() ||
	    __atomic_fetch_sub(left, 1, __ATOMIC_SEQ_CST) != 0 || is_spared_library(caller))
		return false;
	errno = ENOMEM;
	return true;
}

#define REAL(function) \
	__extension__({ \
		static void *real; \
		(__typeof__(function) *)(real ? real : (real = dlsym(RTLD_NEXT, #function))); \
	})

VISIBLE void *malloc(size_t size)
{
	return fails(__builtin_return_address(0)) ? NULL : REAL(malloc)(size);
}

VISIBLE void *calloc(size_t nmemb, size_t size)
{
	return fails(__builtin_return_address(0)) ? NULL : REAL(calloc)(nmemb, size);
}

VISIBLE void *realloc(void *ptr, size_t size)
{
	return fails(__builtin_return_address(0)) ? NULL : REAL(realloc)(ptr, size);
}
