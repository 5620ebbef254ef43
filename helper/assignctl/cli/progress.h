// SPDX-License-Identifier: BSD-3-Clause
/* A line on standard error that counts, if that is a terminal. */
#pragma once

#include <stddef.h>

/* As in "120 of 500 logins". */
void progress_show(size_t done, size_t total, const char *things);
/* Before anything else is printed. */
void progress_clear(void);
