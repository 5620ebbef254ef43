// SPDX-License-Identifier: BSD-3-Clause
/* What every libFuzzer target includes. */
#pragma once

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REQUIRE(condition) ((condition) ? (void)0 : fail_at(__FILE__, __LINE__))

static inline _Noreturn void fail_at(const char *file, int line)
{
	fprintf(stderr, "%s:%d: this does not hold\n", file, line);
	abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
