// SPDX-License-Identifier: BSD-3-Clause
/* The exchange of ids that as= asks for, and the idmapped mounts that make it. */
#pragma once

#include "facts/identity.h"

/* The user's ids and the account's change places. All others stay. */
struct idmap {
	uid_t user, account;
	gid_t user_group, account_group;
};

/* A new user namespace that has this mapping, as a descriptor. */
int idmap_open(const struct idmap *map);
/* Apply one to a detached tree of mounts. -EINVAL if a file system in it cannot be idmapped. */
int idmap_apply(int tree, int user_namespace);
/* Whether it could be applied to a copy of the object fd. Changes nothing. */
int idmap_probe(int fd, int user_namespace);
/* Fill in the ids, and no more, that have on the source the access that user has through the map.
 */
int idmap_identity(const struct idmap *map, const struct identity *user, struct identity *mapped);
