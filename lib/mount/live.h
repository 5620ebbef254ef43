// SPDX-License-Identifier: BSD-3-Clause
/* Changing the view of a login that is in use, one assignment at a time. */
#pragma once

#include "mount/view.h"

/* Make a user's assignment, which is in the plan. */
int live_make(struct view *view, struct plan *plan, struct assignment *a, struct fault *fault);
/* Make an administrator's, whose source is a detached copy, and cover its place if it has one. */
int live_adopt(struct view *view, struct plan *plan, struct assignment *a, struct fault *fault);
int live_undo(struct view *view, struct assignment *a);
/* Refuse a place that is not empty, since the login's processes may be using what it holds. */
int live_check_place(struct plan *plan, const char *path, struct fault *fault);
