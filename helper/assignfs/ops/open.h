// SPDX-License-Identifier: BSD-3-Clause
/* Making a handle. */
#pragma once

#include "assignfs/access/object.h"

/* The flags of an open that the source is given. */
#define SOURCE_OPEN_FLAGS (O_ACCMODE | O_TRUNC | O_SYNC | O_DSYNC)

/* Check the rights for an open with these flags, and make object->fd a descriptor that has them. */
int open_existing(struct object *object, int flags);
/* Make a handle that takes object->fd, and put it into info. */
int open_handle(struct node *node, struct object *object, struct fuse_file_info *info);
/* Answer an open or opendir that made the handle in info, or failed with result. */
void reply_open(fuse_req_t request, int result, const struct fuse_file_info *info);
