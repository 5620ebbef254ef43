// SPDX-License-Identifier: BSD-3-Clause
/* A user as NSS describes them. Each look-up is made at most once, and only when it is needed. */
#pragma once

#include "base/fault.h"
#include "base/wire.h"
#include "facts/nss.h"

struct identity {
	char *name; /* as the caller spelt it until loaded, then as NSS does */
	char *home;
	uid_t uid;
	gid_t gid;
	bool loaded;
	gid_t *gids;
	size_t gid_count;
	char *group;	       /* the primary group's name */
	struct strings groups; /* the names of those of the gids that have been named */
	bool groups_named;     /* all of them */
	/* Not sent to other processes: */
	bool gids_confirmed;
	size_t next_to_name;  /* the gids before it have been named */
	struct strings asked; /* names that have been looked up, whether the user's or not */
	struct nss_clock clock;
};

/* Look up name. -ESRCH means that there is no such user. */
int identity_load(struct identity *user);
/* Fill in an empty identity, gids included, given the uid. */
int identity_load_by_uid(struct identity *user, uid_t uid);
int identity_load_gids(struct identity *user);
int identity_load_group(struct identity *user);
bool identity_has_gid(const struct identity *user, gid_t gid);
/* Add the name of one more of the user's gids to groups, or set groups_named. */
int identity_name_next_group(struct identity *user);
/* The names of all the user's groups, sorted. */
int identity_list_groups(struct identity *user, struct strings *names);
/* See to it that groups has this name if that is one of the user's. */
int identity_ask_about_group(struct identity *user, const char *name);
/* 1 if the user is in the group that NSS gives for this name, 0 if not, or a negative errno. */
int identity_is_member(struct identity *user, const char *group);

void identity_codec(struct wire *wire, void *object);
void identity_clear(struct identity *user);
/* Put the error of a look-up into words, and return it. */
int identity_fault(const struct identity *user, int error, struct fault *fault);
