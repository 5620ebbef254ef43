// SPDX-License-Identifier: BSD-3-Clause
/* Preloaded, this sends sanitizers' reports to files, since the helpers have no environment. */
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

/* The sanitizers ask for their options before the C library is ready, so only raw calls will do. */
static bool is_assignfs(void)
{
	const char wanted[] = "assignfs";
	char name[16] = "";

	syscall(SYS_prctl, PR_GET_NAME, name);
	for (size_t i = 0; i < sizeof(wanted); i++)
		if (name[i] != wanted[i])
			return false;
	return true;
}

/* Once it is confined, it can open no file. */
__attribute__((constructor)) static void open_report(void)
{
	char path[64];

	if (!is_assignfs())
		return;
	snprintf(path, sizeof(path), "/var/crash/assignfs.%d", getpid());
	int fd = open(path, O_WRONLY | O_CREAT | O_APPEND, 0644);
	dup2(fd, STDERR_FILENO);
	close(fd);
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the names are the sanitizers'. */
__attribute__((visibility("default"))) const char *__asan_default_options(void);
__attribute__((visibility("default"))) const char *__ubsan_default_options(void);

const char *__asan_default_options(void)
{
	if (is_assignfs())
		return "symbolize=0:verify_asan_link_order=0:detect_leaks=0";
	return "log_path=/var/crash/report:verify_asan_link_order=0:detect_leaks=0";
}

const char *__ubsan_default_options(void)
{
	if (is_assignfs())
		return "symbolize=0:print_stacktrace=1";
	return "log_path=/var/crash/report:print_stacktrace=1";
}
/* NOLINTEND(bugprone-reserved-identifier) */
