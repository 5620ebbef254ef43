// SPDX-License-Identifier: BSD-3-Clause
/*
 * Once we have read a request, the kernel lets its caller die only when it is answered. So that
 * kill -9 works while a source hangs, such a request is answered early, and its thread is
 * abandoned.
 */
#pragma once

#include "assignfs/filesystem.h"

typedef void stall_process(struct filesystem *fs, void *request, size_t size);

/* Have process called on a request from the kernel: now, or once that is safe. */
void stall_watch(struct filesystem *fs, void *request, size_t size, stall_process *process);
/* The mount's stall_timer. */
void stall_review(struct channel *channel);
