// SPDX-License-Identifier: BSD-3-Clause
/* What every libFuzzer target includes. */
#pragma once

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define REQUIRE(condition) ((condition) ? (void)0 : abort())

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
