// SPDX-License-Identifier: BSD-3-Clause
/* 64-bit FNV-1a. The names of cached answers depend on it, so it cannot change. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define HASH_START UINT64_C(0xcbf29ce484222325)

static inline uint64_t hash_bytes(uint64_t hash, const void *data, size_t length)
{
	for (size_t i = 0; i < length; i++)
		/* NOLINTNEXTLINE(*UndefinedBinaryOperatorResult): bytes of a struct */
		hash = (hash ^ ((const unsigned char *)data)[i]) * UINT64_C(0x100000001b3);
	return hash;
}
