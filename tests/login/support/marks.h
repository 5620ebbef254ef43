// SPDX-License-Identifier: BSD-3-Clause
/* caller.c tells fail_call.c where it is by asking for the process group of these. */
#pragma once

enum { MARK_MODULE_BEGINS = -2, MARK_MODULE_ENDS = -3 };
