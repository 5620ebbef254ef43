// SPDX-License-Identifier: BSD-3-Clause
#include "facts/nss.h"

#include <grp.h>
#include <pwd.h>
#include <string.h>

/* One look-up: its time, and the room for its answer. */
struct lookup {
	struct nss_clock *clock;
	usec_t began;
	char *data;
	size_t size;
};

static struct lookup lookup_begin(struct nss_clock *clock)
{
	struct lookup lookup = { .clock = clock, .began = clock_now() };

	if (clock->tell)
		clock->tell(clock->context, true);
	return lookup;
}

static void lookup_end(struct lookup *lookup)
{
	free(lookup->data);
	if (lookup->clock->tell)
		lookup->clock->tell(lookup->clock->context, false);
	lookup->clock->spent += clock_now() - lookup->began;
}

#define LOOKUP(name, clock) AUTO(lookup_end) struct lookup name = lookup_begin(clock)

/* Make room for another try, given how the last one ended. Start with ERANGE. */
static bool try_again(struct lookup *lookup, int *error)
{
	if (*error != ERANGE || lookup->size >= (size_t)64 << 20)
		return false;
	free(lookup->data);
	lookup->size = lookup->size ? lookup->size * 4 : 4096;
	lookup->data = malloc(lookup->size);
	if (!lookup->data)
		*error = ENOMEM;
	return lookup->data;
}

/* NSS modules have several ways to say "no such entry". */
static int not_found(int error)
{
	return !error || error == ENOENT ? -ESRCH : -error;
}

void nss_user_clear(struct nss_user *user)
{
	free(TAKE(user->name));
	free(TAKE(user->home));
}

int nss_find_user(struct nss_clock *clock, const char *name, uid_t uid, struct nss_user *user)
{
	LOOKUP(lookup, clock);
	struct passwd entry, *found = NULL;
	int error = ERANGE;

	while (try_again(&lookup, &error))
		error = name ? getpwnam_r(name, &entry, lookup.data, lookup.size, &found) :
			       getpwuid_r(uid, &entry, lookup.data, lookup.size, &found);
	if (!found)
		return not_found(error);
	*user = (struct nss_user){ strdup(found->pw_name), strdup(found->pw_dir), found->pw_uid,
				   found->pw_gid };
	return user->name && user->home ? 0 : -ENOMEM;
}

int nss_find_gids(struct nss_clock *clock, const char *name, gid_t primary, gid_t **gids,
		  size_t *count)
{
	LOOKUP(lookup, clock);

	for (int room = 1024;;) {
		AUTO_FREE gid_t *found = calloc((size_t)room, sizeof(*found));
		int needed = room;

		if (!found)
			return -ENOMEM;
		if (getgrouplist(name, primary, found, &needed) >= 0) {
			*gids = TAKE(found);
			*count = (size_t)needed;
			return 0;
		}
		if (needed <= room)
			return -ENOMEM;
		room = needed;
	}
}

int nss_group_name(struct nss_clock *clock, gid_t gid, char **name)
{
	LOOKUP(lookup, clock);
	struct group entry, *found = NULL;
	int error = ERANGE;

	while (try_again(&lookup, &error))
		error = getgrgid_r(gid, &entry, lookup.data, lookup.size, &found);
	if (!found)
		return not_found(error);
	*name = strdup(found->gr_name);
	return *name ? 0 : -ENOMEM;
}

int nss_group_id(struct nss_clock *clock, const char *name, gid_t *gid)
{
	LOOKUP(lookup, clock);
	struct group entry, *found = NULL;
	int error = ERANGE;

	while (try_again(&lookup, &error))
		error = getgrnam_r(name, &entry, lookup.data, lookup.size, &found);
	if (!found)
		return not_found(error);
	*gid = found->gr_gid;
	return 0;
}
