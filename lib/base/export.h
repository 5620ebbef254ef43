// SPDX-License-Identifier: BSD-3-Clause
/* Everything is hidden unless it is marked so here and listed in libassign.sym. */
#pragma once

#define EXPORT __attribute__((visibility("default")))
