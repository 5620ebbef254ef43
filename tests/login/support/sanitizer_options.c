// SPDX-License-Identifier: BSD-3-Clause
/* Preloaded, this sends sanitizers' reports to files, since the helpers have no environment. */

/* NOLINTBEGIN(bugprone-reserved-identifier): the names are the sanitizers'. */
__attribute__((visibility("default"))) const char *__asan_default_options(void);
__attribute__((visibility("default"))) const char *__ubsan_default_options(void);

const char *__asan_default_options(void)
{
	return "log_path=/var/crash/report:verify_asan_link_order=0:detect_leaks=0";
}

const char *__ubsan_default_options(void)
{
	return "log_path=/var/crash/report:print_stacktrace=1";
}
/* NOLINTEND(bugprone-reserved-identifier) */
