// SPDX-License-Identifier: BSD-3-Clause
/*
 * Who has proved a password for a mapping that is open. That is noted in an extended attribute of
 * the kernel's own node for it in /dev, and so goes when the mapping does.
 */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

/* mapping is open on the device. Where the proof cannot be noted, a password is needed each time.
 */
void proof_give(int mapping, uid_t user);
bool proof_is_given(int mapping, uid_t user);
