// SPDX-License-Identifier: BSD-3-Clause
/* The threads that do the inbox's work, for all of a login's mounts. */
#pragma once

#include <stdbool.h>

int pool_start(void);

/*
 * Bracket a call that may wait, unkillably, until another of our requests has been answered.
 * Beginning fails if that would leave no thread to answer it.
 */
bool pool_begin_wait(void);
void pool_end_wait(void);
/* In such a call that is likely to wait: have another thread read requests at once. */
void pool_hand_over(void);
/* Let no such call begin, and give those that have begun a second to end. */
void pool_stop_waits(void);
