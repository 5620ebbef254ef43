// SPDX-License-Identifier: BSD-3-Clause
/* Moving the caller into a mount namespace of its own, and back if that comes to nothing. */
#pragma once

#include "session/protocol.h"

struct way_back {
	int namespace, top, here;
};

#define WAY_BACK_NONE \
	{ \
		-1, -1, -1 \
	}

/* On failure fresh->error says why, and the caller is where it was. */
void namespace_enter(struct way_back *back, struct new_namespace *fresh);
/* Go back, unless that would cost the caller its working directory. */
void namespace_leave(struct way_back *back);
void way_back_clear(struct way_back *back);
