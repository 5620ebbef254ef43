// SPDX-License-Identifier: BSD-3-Clause
/* Resource limits. */
#pragma once

/*
 * Raise this process's as far as it may. Those that pam_limits set for the user, or that a user
 * set before su, must not make an administrator's line fail.
 */
void limits_lift(void);
