// SPDX-License-Identifier: BSD-3-Clause
#include "facts/identity.h"

#include <string.h>

static int load(struct identity *user, const char *name, uid_t uid)
{
	AUTO(nss_user_clear) struct nss_user found = { 0 };
	int r = nss_find_user(&user->clock, name, uid, &found);

	if (r < 0)
		return r;
	free(user->name);
	user->name = TAKE(found.name);
	user->home = TAKE(found.home);
	user->uid = found.uid;
	user->gid = found.gid;
	user->loaded = true;
	return 0;
}

int identity_load(struct identity *user)
{
	return user->loaded ? 0 : load(user, user->name, 0);
}

int identity_load_by_uid(struct identity *user, uid_t uid)
{
	int r = load(user, NULL, uid);

	return r < 0 ? r : identity_load_gids(user);
}

int identity_load_gids(struct identity *user)
{
	int r = identity_load(user);

	if (r < 0 || user->gids)
		return r;
	return nss_find_gids(&user->clock, user->name, user->gid, &user->gids, &user->gid_count);
}

bool identity_has_gid(const struct identity *user, gid_t gid)
{
	for (size_t i = 0; i < user->gid_count; i++)
		if (user->gids[i] == gid)
			return true;
	return false;
}

/*
 * getgrouplist cannot report a failure: it just leaves groups out, and "group=!guests" would then
 * hold for a guest. A lasting failure shows when a group is named; a passing one, by asking again.
 */
static int confirm_gids(struct identity *user)
{
	AUTO_FREE gid_t *again = NULL;
	size_t count = 0;
	int r = identity_load_gids(user);

	if (r < 0 || user->gids_confirmed || user->groups_named)
		return r;
	r = nss_find_gids(&user->clock, user->name, user->gid, &again, &count);
	if (r < 0)
		return r;
	gid_t *both = reallocarray(user->gids, user->gid_count + count, sizeof(*both));
	if (!both)
		return -ENOMEM;
	user->gids = both;
	for (size_t i = 0; i < count; i++)
		if (!identity_has_gid(user, again[i]))
			both[user->gid_count++] = again[i];
	user->gids_confirmed = true;
	return 0;
}

int identity_load_group(struct identity *user)
{
	int r = identity_load(user);

	if (r < 0 || user->group)
		return r;
	return nss_group_name(&user->clock, user->gid, &user->group);
}

/* A gid need not have a name. */
static int name_group(struct identity *user, gid_t gid)
{
	char *name = NULL;
	int r = nss_group_name(&user->clock, gid, &name);

	if (r < 0)
		return r == -ESRCH ? 0 : r;
	return strings_take(&user->groups, name);
}

int identity_name_next_group(struct identity *user)
{
	int r = confirm_gids(user);

	if (r < 0 || user->groups_named)
		return r;
	r = name_group(user, user->gids[user->next_to_name]);
	if (r < 0)
		return r;
	user->groups_named = ++user->next_to_name == user->gid_count;
	return 0;
}

static int find_membership(struct identity *user, const char *group, gid_t *gid)
{
	int r = confirm_gids(user);

	if (r < 0)
		return r;
	r = nss_group_id(&user->clock, group, gid);
	if (r < 0)
		return r == -ESRCH ? 0 : r;
	return identity_has_gid(user, *gid);
}

int identity_is_member(struct identity *user, const char *group)
{
	gid_t gid;

	return find_membership(user, group, &gid);
}

static int name_all_groups(struct identity *user)
{
	int r = 0;

	while (r == 0 && !user->groups_named)
		r = identity_name_next_group(user);
	return r;
}

int identity_list_groups(struct identity *user, struct strings *names)
{
	int r = name_all_groups(user);

	if (r < 0)
		return r;
	r = strings_add_all(names, &user->groups);
	strings_sort(names);
	return r;
}

int identity_ask_about_group(struct identity *user, const char *name)
{
	gid_t gid;
	int r = confirm_gids(user);

	if (r < 0 || user->groups_named)
		return r;
	if (strings_have(&user->groups, name) || strings_have(&user->asked, name))
		return 0;
	/* A policy can name more groups than the user has. Naming those is then less work. */
	if (user->asked.count + 1 >= user->gid_count - user->next_to_name)
		return name_all_groups(user);

	r = find_membership(user, name, &gid);
	/* By its gid, since NSS may have taken another spelling or an alias for the name. */
	if (r > 0)
		r = name_group(user, gid);
	return r < 0 ? r : strings_add(&user->asked, name);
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
	strings_clear(&user->asked);
	*user = (struct identity){ 0 };
}

int identity_fault(const struct identity *user, int error, struct fault *fault)
{
	if (error == -ESRCH)
		return fault_set(fault, error, "there is no user '%s'", user->name);
	return fault_system(fault, error, "cannot look up '%s'", user->name);
}
