// SPDX-License-Identifier: BSD-3-Clause
/* Single look-ups in NSS. -ESRCH means that there is no such entry. */
#pragma once

#include <sys/types.h>

#include "base/fd.h"

/* NSS can be slow, and its time is not the login's. This counts it, and tells whoever waits. */
struct nss_clock {
	usec_t spent;
	void (*tell)(void *context, bool begins); /* or NULL */
	void *context;
};

struct nss_user {
	char *name, *home;
	uid_t uid;
	gid_t gid;
};

void nss_user_clear(struct nss_user *user);
/* By name, or with name NULL by uid. */
int nss_find_user(struct nss_clock *clock, const char *name, uid_t uid, struct nss_user *user);
int nss_find_gids(struct nss_clock *clock, const char *name, gid_t primary, gid_t **gids,
		  size_t *count);
int nss_group_name(struct nss_clock *clock, gid_t gid, char **name);
int nss_group_id(struct nss_clock *clock, const char *name, gid_t *gid);
