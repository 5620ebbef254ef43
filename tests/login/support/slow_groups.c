// SPDX-License-Identifier: BSD-3-Clause
/* Preloaded, this makes look-ups of groups as slow as DELAY says, and notes each in LOG. */
#include <dlfcn.h>
#include <fcntl.h>
#include <grp.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define DELAY "/run/group-delay" /* microseconds */
#define LOG "/run/group-lookups"
#define VISIBLE __attribute__((visibility("default")))
#define REAL(function) (__extension__(__typeof__(function) *) dlsym(RTLD_NEXT, #function))

static void dawdle(void)
{
	int delay = open(DELAY, O_RDONLY | O_CLOEXEC),
	    log = open(LOG, O_WRONLY | O_APPEND | O_CLOEXEC);
	char text[32] = "";

	if (write(log, "x", 1) == 1 && read(delay, text, sizeof(text) - 1) > 0)
		usleep((unsigned)strtoul(text, NULL, 10));
	close(delay);
	close(log);
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's are reserved */
VISIBLE int getgrgid_r(gid_t gid, struct group *entry, char *room, size_t size,
		       struct group **found)
{
	dawdle();
	return REAL(getgrgid_r)(gid, entry, room, size, found);
}

VISIBLE int getgrnam_r(const char *name, struct group *entry, char *room, size_t size,
		       struct group **found)
{
	dawdle();
	return REAL(getgrnam_r)(name, entry, room, size, found);
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
