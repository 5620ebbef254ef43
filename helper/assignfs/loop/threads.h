// SPDX-License-Identifier: BSD-3-Clause
/* The threads that do the work of events.h, for all of a login's mounts. */
#pragma once

#include <stdbool.h>

int threads_start(void);

/*
 * Bracket a call that may wait, unkillably, until another of our requests has been answered.
 * Beginning fails if that would leave no thread to answer it.
 */
bool threads_begin_wait(void);
void threads_end_wait(void);
/* In such a call that is likely to wait: have another thread read requests at once. */
void threads_hand_over(void);
/* Let no such call begin, and give those that have begun a second to end. */
void threads_stop_waits(void);
