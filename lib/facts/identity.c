// SPDX-License-Identifier: BSD-3-Clause
#include "facts/identity.h"

#include <grp.h>
#include <pwd.h>
#include <string.h>

struct scratch {
	char *data;
	size_t size;
};

static void scratch_clear(struct scratch *scratch)
{
	free(scratch->data);
}

/* Make room for another try, given how the last one ended. Start with ERANGE. */
static bool try_again(struct scratch *scratch, int *error)
{
	if (*error != ERANGE || scratch->size >= (size_t)64 << 20)
		return false;
	free(scratch->data);
	scratch->size = scratch->size ? scratch->size * 4 : 4096;
	scratch->data = malloc(scratch->size);
	if (!scratch->data)
		*error = ENOMEM;
	return scratch->data;
}

/* NSS modules have several ways to say "no such entry". */
static int lookup_result(const void *found, int error)
{
	if (found)
		return 0;
	return !error || error == ENOENT ? -ESRCH : -error;
}

int identity_load(struct identity *user)
{
	AUTO(scratch_clear) struct scratch scratch = { 0 };
	struct passwd entry, *found = NULL;
	int error = ERANGE;

	if (user->loaded)
		return 0;
	while (try_again(&scratch, &error))
		error = getpwnam_r(user->name, &entry, scratch.data, scratch.size, &found);
	if (!found)
		return lookup_result(found, error);

	AUTO_FREE char *name = strdup(found->pw_name);
	AUTO_FREE char *home = strdup(found->pw_dir);
	if (!name || !home)
		return -ENOMEM;
	free(user->name);
	*user = (struct identity){ .name = TAKE(name),
				   .home = TAKE(home),
				   .uid = found->pw_uid,
				   .gid = found->pw_gid,
				   .loaded = true };
	return 0;
}

int identity_load_gids(struct identity *user)
{
	int r = identity_load(user);

	for (int room = 1024; r == 0 && !user->gids;) {
		AUTO_FREE gid_t *gids = calloc((size_t)room, sizeof(*gids));
		int count = room;

		if (!gids)
			return -ENOMEM;
		if (getgrouplist(user->name, user->gid, gids, &count) >= 0) {
			user->gids = TAKE(gids);
			user->gid_count = (size_t)count;
		} else if (count <= room) {
			return -ENOMEM;
		}
		room = count;
	}
	return r;
}

static int group_name(gid_t gid, char **name)
{
	AUTO(scratch_clear) struct scratch scratch = { 0 };
	struct group entry, *found = NULL;
	int error = ERANGE;

	while (try_again(&scratch, &error))
		error = getgrgid_r(gid, &entry, scratch.data, scratch.size, &found);
	if (found && !(*name = strdup(found->gr_name)))
		return -ENOMEM;
	return lookup_result(found, error);
}

int identity_load_group(struct identity *user)
{
	int r = identity_load(user);

	return r < 0 || user->group ? r : group_name(user->gid, &user->group);
}

int identity_load_group_names(struct identity *user)
{
	int r = identity_load_gids(user);

	if (r < 0 || user->groups_named)
		return r;
	strings_clear(&user->groups);
	for (size_t i = 0; i < user->gid_count; i++) {
		char *name = NULL;

		r = group_name(user->gids[i], &name);
		if (r == 0)
			r = strings_take(&user->groups, name);
		if (r < 0 && r != -ESRCH)
			return r;
	}
	user->groups_named = true;
	return 0;
}

int identity_is_member(struct identity *user, const char *group)
{
	AUTO(scratch_clear) struct scratch scratch = { 0 };
	struct group entry, *found = NULL;
	int error = ERANGE, r = identity_load_gids(user);

	if (r < 0)
		return r;
	while (try_again(&scratch, &error))
		error = getgrnam_r(group, &entry, scratch.data, scratch.size, &found);
	for (size_t i = 0; found && i < user->gid_count; i++)
		if (user->gids[i] == found->gr_gid)
			return 1;
	r = lookup_result(found, error);
	return r == -ESRCH ? 0 : r;
}

void identity_codec(struct wire *wire, void *object)
{
	struct identity *user = object;

	wire_string(wire, &user->name);
	wire_string(wire, &user->home);
	wire_unsigned(wire, &user->uid);
	wire_unsigned(wire, &user->gid);
	wire_bool(wire, &user->loaded);
	WIRE_ARRAY(wire, user->gids, user->gid_count, wire_unsigned_codec);
	wire_optional(wire, &user->group);
	wire_strings(wire, &user->groups);
	wire_bool(wire, &user->groups_named);
}

void identity_clear(struct identity *user)
{
	free(user->name);
	free(user->home);
	free(user->gids);
	free(user->group);
	strings_clear(&user->groups);
	*user = (struct identity){ 0 };
}
