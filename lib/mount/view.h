// SPDX-License-Identifier: BSD-3-Clause
/* Making a plan's assignments, and undoing them. */
#pragma once

#include "mount/fuse.h"

struct view {
	int root;
	bool mounted; /* else root is a plain directory, for links alone */
	const char *id;
	struct server server;
};

#define VIEW_NONE \
	{ \
		.root = -1, .server = SERVER_NONE \
	}

typedef void view_report(void *context, const struct assignment *assignment,
			 const struct fault *fault);

/* Make what is not yet made of a plan. What cannot be is reported, then taken out of it. */
void view_make_all(struct view *view, struct plan *plan, view_report *report, void *context);
/* Make or undo one, in a live login. It has no at= place. */
int view_make(struct view *view, struct plan *plan, struct assignment *assignment,
	      struct fault *fault);
int view_undo(struct view *view, const struct assignment *assignment);
/* Detach every mount. This neither waits for users nor touches what is mounted. */
void view_revoke(struct view *view, const struct plan *plan);
/* After that, remove the mount points, which also detaches them in copies of the namespace. */
void view_remove_entries(const struct view *view, const struct plan *plan);
