// SPDX-License-Identifier: BSD-3-Clause
/* Starting a thread. */
#pragma once

/* It is detached, and has a small stack. */
int detached_start(void *(*run)(void *data), void *data);
