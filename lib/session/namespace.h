// SPDX-License-Identifier: BSD-3-Clause
/* Moving the caller into a mount namespace of its own, and back again. */
#pragma once

#include "session/protocol.h"

/* Where a caller came from and went to, in numbers: it is left no descriptor during a login. */
struct namespace_id {
	ino_t from, to; /* the namespaces; to is 0 if it has not moved */
	struct statx root;
};

/*
 * Move to an existing mount namespace, with top as both root and working directory. It can
 * fail half-way, outside any chroot: *moved says whether the old namespace was left.
 */
int namespace_join(int namespace, int top, bool *moved);

/* On failure fresh->error says why, and the caller is where it was. */
void namespace_enter(struct saved_namespace *back, struct namespace_id *namespace_id,
		     struct new_namespace *fresh);
/* While the login opens: go back, unless that would cost the caller its working directory. */
void namespace_leave(struct saved_namespace *back);
/*
 * At logout: go back, to the working directory of the same name or else to "/". back is what the
 * keeper sent, if anything. A caller that has moved on, or has dropped its privilege, stays.
 */
int namespace_return(const struct namespace_id *namespace_id, struct saved_namespace *back);
