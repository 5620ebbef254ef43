// SPDX-License-Identifier: BSD-3-Clause
/* A login's view is all that was made for it. Here a plan becomes one, and is undone. */
#pragma once

#include "mount/fuse.h"
#include "mount/root.h"

struct view {
	struct root root;
	bool mounted; /* else root.top is a plain directory, for links alone */
	struct server server;
	size_t made_for_user;
};

#define VIEW_NONE \
	{ \
		.root = ROOT_NONE, .server = SERVER_NONE \
	}

struct view_observer {
	/* An assignment could not be made, and is about to be taken out of the plan. */
	void (*report)(void *context, const struct assignment *assignment,
		       const struct fault *fault);
	/* A step begins. The user can make each take long, by stopping assignfs. */
	void (*progress)(void *context);
	void *context;
};

/* Make what is not yet made of a plan. */
void view_make_all(struct view *view, struct plan *plan, const struct view_observer *observer);
/* Undo all, in copies of the namespace too. This neither waits for users nor touches a source. */
void view_revoke(struct view *view, struct plan *plan);
