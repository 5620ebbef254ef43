// SPDX-License-Identifier: BSD-3-Clause
/*
 * Finding the object of a request that may have come through a descriptor, as fchmod(2) does.
 * Its name may have gone, but only I/O keeps the rights that it had at the open.
 */
#pragma once

#include "assignfs/access/object.h"

enum purpose {
	TO_LOOK,
	TO_CHANGE, /* its attributes, or anything else that may come by a bare descriptor */
	TO_LINK,
	TO_OPEN, /* or anything else that comes by a path, if only one in /proc/self/fd */
};

/* Like object_find, but an object that is open is still found once deleted, or after logout. */
int find_object(fuse_req_t request, fuse_ino_t id, enum purpose purpose, struct object *object);
