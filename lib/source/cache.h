// SPDX-License-Identifier: BSD-3-Clause
/* A program's last good answer for a user. The format is in assign-cache(5). */
#pragma once

#include "policy/policy.h"

#define CACHE_DIRECTORY LOCALSTATEDIR "/cache/pam_assign"

int cache_store(const struct policy *policy, const struct buffer *answer);
/* -ENOENT if there is none, -ESTALE if it is older than cache_age, -EBADMSG if it is damaged. */
int cache_load(const struct policy *policy, size_t limit, struct buffer *answer);
int cache_erase(const struct policy *policy);
