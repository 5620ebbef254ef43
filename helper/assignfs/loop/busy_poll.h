// SPDX-License-Identifier: BSD-3-Clause
/*
 * The next request often comes sooner than a sleeping thread could be woken for it, so it pays to
 * poll for a moment. It does not when other programs want the processor. For one thread at a time.
 */
#pragma once

#include "base/fd.h"

void busy_poll_init(void);
/* Until when to poll for a request, from now. */
usec_t busy_poll_deadline(void);
/* Between two polls: let whoever else wants this processor have it. */
void busy_poll_yield(void);
