// SPDX-License-Identifier: BSD-3-Clause
/* Moving the caller into a mount namespace of its own, and back again. */
#pragma once

#include "session/protocol.h"

/* Where a caller came from and went to, in numbers: it is left no descriptor during a login. */
struct passage {
	ino_t from, to; /* the namespaces; to is 0 if it has not moved */
	struct statx root;
};

/* On failure fresh->error says why, and the caller is where it was. */
void namespace_enter(struct way_back *back, struct passage *passage, struct new_namespace *fresh);
/* While the login opens: go back, unless that would cost the caller its working directory. */
void namespace_leave(struct way_back *back);
/*
 * At logout: go back, to the working directory of the same name or else to "/". back is what the
 * keeper sent, if anything. A caller that has moved on, or has dropped its privilege, stays.
 */
int namespace_return(const struct passage *passage, struct way_back *back);
