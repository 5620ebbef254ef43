// SPDX-License-Identifier: BSD-3-Clause
/*
 * From Linux 6.17, writing back a mapped page first clears what lies past the file's size in it.
 * That hits a write(2) which is extending the file just then: the kernel has put it into the page,
 * and raises the size only after our answer. Those zeros must not reach the source.
 */
#pragma once

#include "assignfs/state/filesystem.h"

/* For every request, in the order of arrival. It shows that its thread has left any earlier call.
 */
void last_page_note_request(pid_t thread);
/*
 * Whether a write through the cache may have been cleared before we got it. If not, it is noted,
 * since that can still happen to its page.
 */
bool last_page_spoils_write(struct node *node, const struct transfer *transfer, const char *data);
/* If pages that are being written back have lost such a write, *copy is a new one that has it. */
int last_page_restore(const struct node *node, const struct transfer *transfer, const char *data,
		      char **copy);
