// SPDX-License-Identifier: BSD-3-Clause
/* A user as NSS describes them. Each look-up is made at most once, and only when it is needed. */
#pragma once

#include <sys/types.h>

#include "base/wire.h"

struct identity {
	char *name; /* as the caller spelt it until loaded, then as NSS does */
	char *home;
	uid_t uid;
	gid_t gid;
	bool loaded;
	gid_t *gids;
	size_t gid_count;
	char *group; /* the primary group's name */
	struct strings groups;
	bool groups_named;
};

/* Look up name. -ESRCH means that there is no such user. */
int identity_load(struct identity *user);
int identity_load_gids(struct identity *user);
int identity_load_group(struct identity *user);
int identity_load_group_names(struct identity *user);
/* 1 if the user is in the group of exactly this name, 0 if not, or a negative errno. */
int identity_is_member(struct identity *user, const char *group);

void identity_codec(struct wire *wire, void *object);
void identity_clear(struct identity *user);
