// SPDX-License-Identifier: BSD-3-Clause
/*
 * An assignment copies every mount beneath its source. A namespace that fills up to fs.mount-max
 * makes each mount fail that would propagate into it, on the host too. So a login may take half of
 * the room that is left, and a user's lines less.
 */
#pragma once

#include "plan/plan.h"
#include "plan/resolved_path.h"

/* Work out how many mounts an assignment of source takes, and whether it may have them. */
int mount_limit_check(struct plan *plan, struct assignment *assignment,
		      const struct resolved_path *source, bool admin, struct fault *fault);
/* Count the namespace's mounts afresh: a user can add some beneath a source after its check. */
int mount_limit_check_again(struct plan *plan, struct fault *fault);
