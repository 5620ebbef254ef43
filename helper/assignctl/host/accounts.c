// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/host/accounts.h"

#include <grp.h>
#include <pwd.h>
#include <search.h>
#include <string.h>

#include "assignctl/cli/output.h"
#include "trust/walk.h"

#define FIRST_ORDINARY_UID 1000
#define NOBODY 65534
/* Each look-up in /etc/group reads all of it. For more users than this, it is read once. */
#define FEW_USERS 200

struct group_name {
	gid_t gid;
	char name[];
};

bool uid_is_ordinary(uid_t uid)
{
	return uid >= FIRST_ORDINARY_UID && uid != NOBODY;
}

static void add(struct accounts *accounts, const struct passwd *entry)
{
	struct account *account = must(ARRAY_PUSH(accounts->items, accounts->count));

	account->name = must(strdup(entry->pw_name));
	account->home = must(strdup(entry->pw_dir));
	account->uid = entry->pw_uid;
	account->gid = entry->pw_gid;
}

int accounts_add(struct accounts *accounts, const char *name)
{
	const struct passwd *entry = getpwnam(name);

	if (!entry)
		return -ESRCH;
	for (size_t i = 0; i < accounts->count; i++)
		if (strcmp(accounts->items[i].name, entry->pw_name) == 0)
			return 0;
	add(accounts, entry);
	return 0;
}

static bool lists_every_member(const char *source)
{
	return strcmp(source, "files") == 0 || strcmp(source, "systemd") == 0 ||
	       strcmp(source, "compat") == 0 || strcmp(source, "extrausers") == 0 ||
	       strpbrk(source, "[=]");
}

/* A directory service may know of memberships that it does not list, as in nested groups. */
static bool groups_are_listed_whole(void)
{
	AUTO(buffer_clear) struct buffer text = { 0 };

	if (read_regular("/etc/nsswitch.conf", 1 << 20, &text) < 0)
		return false;
	for (char *lines = text.data; lines;) {
		char *line = strsep(&lines, "\n"), *rest;

		line[strcspn(line, "#")] = '\0';
		const char *database = strtok_r(line, ": \t", &rest);
		if (!database ||
		    (strcmp(database, "group") != 0 && strcmp(database, "initgroups") != 0))
			continue;
		for (const char *source; (source = strtok_r(NULL, ": \t\r", &rest));)
			if (!lists_every_member(source))
				return false;
	}
	return true;
}

static int by_gid(const void *a, const void *b)
{
	gid_t one = *(const gid_t *)a, other = *(const gid_t *)b;

	return (one > other) - (one < other);
}

static int by_name(const void *a, const void *b)
{
	return strcmp(((const struct account *)a)->name, ((const struct account *)b)->name);
}

static void add_member(struct accounts *accounts, char *name, gid_t gid)
{
	struct account *account = bsearch(&(struct account){ .name = name }, accounts->items,
					  accounts->count, sizeof(*account), by_name);

	if (account && account->gid != gid)
		*(gid_t *)must(ARRAY_PUSH(account->more_gids, account->more_count)) = gid;
}

static void list_groups(struct accounts *accounts)
{
	setgrent();
	for (const struct group *entry; (entry = getgrent());) {
		for (char **member = entry->gr_mem; *member; member++)
			add_member(accounts, *member, entry->gr_gid);
		if (tfind(&entry->gr_gid, &accounts->group_names, by_gid))
			continue;
		size_t size = strlen(entry->gr_name) + 1;
		struct group_name *group = must(malloc(sizeof(*group) + size));
		group->gid = entry->gr_gid;
		memcpy(group->name, entry->gr_name, size);
		must(tsearch(group, &accounts->group_names, by_gid));
	}
	endgrent();
	accounts->has_groups = true;
}

static int by_text(const void *a, const void *b)
{
	return strcmp(a, b);
}

void accounts_list(struct accounts *accounts, bool ordinary)
{
	void *seen = NULL;

	setpwent();
	/* Of two entries with one name, a login gets the first. */
	for (const struct passwd *entry; (entry = getpwent());) {
		if (tfind(entry->pw_name, &seen, by_text))
			continue;
		must(tsearch(must(strdup(entry->pw_name)), &seen, by_text));
		if (!ordinary || uid_is_ordinary(entry->pw_uid))
			add(accounts, entry);
	}
	endpwent();
	tdestroy(seen, free);
	if (accounts->count)
		qsort(accounts->items, accounts->count, sizeof(*accounts->items), by_name);
	if (accounts->count > FEW_USERS && groups_are_listed_whole())
		list_groups(accounts);
}

static void add_group(const struct accounts *accounts, gid_t gid, struct identity *user)
{
	struct group_name *const *group = tfind(&gid, &accounts->group_names, by_gid);

	*(gid_t *)must(ARRAY_PUSH(user->gids, user->gid_count)) = gid;
	if (!group)
		return;
	must_succeed(strings_add(&user->groups, (*group)->name));
	if (gid == user->gid)
		user->group = must(strdup((*group)->name));
}

void accounts_identify(const struct accounts *accounts, size_t index, struct identity *user)
{
	const struct account *account = &accounts->items[index];

	user->home = must(strdup(account->home));
	user->uid = account->uid;
	user->gid = account->gid;
	user->loaded = true;
	if (!accounts->has_groups)
		return;
	add_group(accounts, account->gid, user);
	for (size_t i = 0; i < account->more_count; i++)
		add_group(accounts, account->more_gids[i], user);
	user->groups_named = true;
}

void accounts_clear(struct accounts *accounts)
{
	for (size_t i = 0; i < accounts->count; i++) {
		free(accounts->items[i].name);
		free(accounts->items[i].home);
		free(accounts->items[i].more_gids);
	}
	free(accounts->items);
	tdestroy(accounts->group_names, free);
}
