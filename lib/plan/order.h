// SPDX-License-Identifier: BSD-3-Clause
/* The order in which administrators' lines are obeyed. Pure. */
#pragma once

#include "profile/line.h"

/*
 * A place that lies inside another is found in what that one is covered with, so its line must come
 * later. Move such lines to the end, and with them those that depend on their names.
 */
int order_by_places(struct line *lines, size_t count, const char *home);
