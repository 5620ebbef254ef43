// SPDX-License-Identifier: BSD-3-Clause
/*
 * A copy of the pages that the kernel has of one node, as they are apart from stores through a
 * mapping. The kernel writes a page back whole, and the copy tells which of its bytes were stored.
 *
 * Each transfer does its I/O on the source as well, so that the copy cannot get out of step.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

struct shadow;

struct transfer {
	int fd;
	off_t offset;
	size_t size;
	bool appends;		       /* to the source's end, which others may have moved */
	pid_t thread;		       /* that asked for it, or 0 if that is not known */
	off_t kernel_size, least_size; /* as attributes.h has them */
};

/* Write with no regard to any cache. Returns the count. */
int transfer_write(const struct transfer *transfer, const char *data);

struct shadow *shadow_new(void);
void shadow_free(struct shadow *shadow);

/* Read pages for the cache. Returns the count. */
int shadow_read(struct shadow *shadow, const struct transfer *transfer, char *data);
/* A write(2) that went through the cache. Sets *in_doubt if the cache may now be wrong. */
int shadow_write(struct shadow *shadow, const struct transfer *transfer, const char *data,
		 bool *in_doubt);
/* Whether such a write puts a zero into a page that the kernel has, past the size that it knows. */
bool shadow_extends_with_zero(struct shadow *shadow, const struct transfer *transfer,
			      const char *data);
/* Write those bytes of mapped pages that were stored. Returns 0 only if all have arrived. */
int shadow_write_back(struct shadow *shadow, const struct transfer *transfer, const char *data);

/* Take a mark before the cache is dropped, and afterwards forget the pages that are older. */
uint64_t shadow_mark(void);
void shadow_forget(struct shadow *shadow, uint64_t mark);
/* Whether all copies together take so much memory that their caches should be dropped. */
bool shadows_are_too_large(void);
