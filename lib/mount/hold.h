// SPDX-License-Identifier: BSD-3-Clause
/*
 * A login's copy of an automounted key keeps the host's from expiring only while nothing is mounted
 * in the copy. Once the host's has expired, its directory is removed, and the kernel then takes the
 * login's copy away with every at= mount in it.
 */
#pragma once

#include "trust/guard.h"

/*
 * If place lies in an automounted key, open that key as it is seen from outer_top, the root of the
 * namespace that the login came from. It does not expire while that is open. Else -1.
 */
int hold_automounted(struct guard *guard, int outer_top, int place);
