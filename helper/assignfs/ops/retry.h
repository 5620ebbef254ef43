// SPDX-License-Identifier: BSD-3-Clause
/*
 * When we answer ESTALE, the kernel looks every name up again and repeats the call, but only once.
 * So we remember the calling thread. If its second try comes without a look-up, it came through
 * /proc/self/fd. If there is a look-up, we hold what that found, so the second try cannot miss.
 */
#pragma once

#include "assignfs/access/object.h"

/* Note that this request on node is about to get ESTALE. Returns -ESTALE. */
int retry_expect(fuse_req_t request, const struct node *node);
/* A look-up has found object, for node; or with node NULL, nothing. */
void retry_looked_up(fuse_req_t request, const struct node *node, const struct object *object);

enum attempt { FIRST_TRY, SECOND_TRY, LOOKED_UP_AGAIN };

/* Which attempt on node this is. With LOOKED_UP_AGAIN, *found is what the look-up found. */
enum attempt retry_take(fuse_req_t request, const struct node *node, struct object *found);

/* The mount's retry_timer: forget the second tries that never came. */
void retries_expire(struct channel *channel);
void retries_forget(const struct filesystem *fs);
