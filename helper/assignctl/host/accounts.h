// SPDX-License-Identifier: BSD-3-Clause
/* The users that NSS lists, or that a command names. */
#pragma once

#include "facts/identity.h"

struct accounts {
	struct account {
		char *name, *home;
		uid_t uid;
		gid_t gid;
		gid_t *more_gids;
		size_t more_count;
	} * items;
	size_t count;
	bool has_groups;
	void *group_names; /* a tree, by gid */
};

/* With ordinary, only people: not root, nobody and the accounts of services. */
void accounts_list(struct accounts *accounts, bool ordinary);
/* -ESRCH if there is no such user. */
int accounts_add(struct accounts *accounts, const char *name);
/* Fill in an identity, as far as is known, so that NSS need not be asked again. */
void accounts_identify(const struct accounts *accounts, size_t index, struct identity *user);
void accounts_clear(struct accounts *accounts);

bool uid_is_ordinary(uid_t uid);
