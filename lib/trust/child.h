// SPDX-License-Identifier: BSD-3-Clause
/* A forked helper, joined to its parent by a socket, that can be given up on. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

struct child {
	pid_t pid;
	int socket;
};

#define CHILD_NONE \
	{ \
		.socket = -1 \
	}

/*
 * Fork. Returns 0 in the child, which dies with its parent and has only the socket, stdio and
 * the descriptors in keep (at most 3); with keep NULL it has all. Returns 1 in the parent.
 */
int child_start(struct child *child, const int *keep, size_t keep_count);
/* In a child, before it runs a program. With input -1, standard input stays as it is. */
int child_set_streams(int input, int output, int errors);
/* Kill the child. One that is stuck in a file system is left to be reaped later. */
void child_stop(struct child *child);
