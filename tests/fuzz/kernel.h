// SPDX-License-Identifier: BSD-3-Clause
/*
 * The kernel's side of a FUSE mount, played from a fuzzer's input. As the real one does, it names
 * only nodes and handles that it has been given; the rest of a request is anything at all.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define KERNEL_SLOTS 8

struct kernel {
	int device;
	const uint8_t *input, *input_end;
	/* Called with every answer. */
	void (*inspect)(const void *answer, size_t size);
	uint64_t unique;
	struct kernel_node {
		uint64_t id;
		uint32_t mode;
	} nodes[KERNEL_SLOTS];
	struct kernel_handle {
		struct kernel_node node;
		uint64_t fh;
	} handles[KERNEL_SLOTS];
};

uint8_t kernel_take_byte(struct kernel *kernel);
/* Begin the session, and send requests until the input is used up. */
void kernel_run(struct kernel *kernel);
