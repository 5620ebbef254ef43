// SPDX-License-Identifier: BSD-3-Clause
#include "plan/account.h"

#include <string.h>

#include "facts/nss.h"

static bool read_id(const char *text, unsigned *id)
{
	unsigned long long number = strtoull(text, NULL, 10);

	*id = (unsigned)number;
	return *text && !text[strspn(text, "0123456789")] && number < UINT_MAX;
}

static int find_user(struct nss_clock *clock, const char *name, struct idmap *map,
		     struct fault *fault)
{
	AUTO(nss_user_clear) struct nss_user account = { 0 };
	unsigned uid;
	int r = nss_find_user(clock, name, 0, &account);

	if (r == -ESRCH && read_id(name, &uid))
		r = nss_find_user(clock, NULL, uid, &account);
	if (r == -ESRCH)
		return fault_set(fault, r, "as=: there is no user '%s'", name);
	if (r < 0)
		return fault_system(fault, r, "as=: cannot look up '%s'", name);
	map->account = account.uid;
	map->account_group = account.gid;
	return 0;
}

static int find_group(struct nss_clock *clock, const char *name, struct idmap *map,
		      struct fault *fault)
{
	int r = nss_group_id(clock, name, &map->account_group);

	if (r == -ESRCH && read_id(name, &map->account_group))
		return 0;
	if (r == -ESRCH)
		return fault_set(fault, r, "as=: there is no group '%s'", name);
	return r < 0 ? fault_system(fault, r, "as=: cannot look up '%s'", name) : 0;
}

int account_find(struct plan *plan, const char *as, struct idmap *map, struct fault *fault)
{
	struct facts *facts = &plan->policy->facts;
	AUTO_FREE char *text = strdup(as);
	char *group = text;

	if (!text)
		return fault_memory(fault);
	*map = (struct idmap){ .user = facts->user.uid, .user_group = facts->user.gid };
	int r = find_user(&facts->user.clock, strsep(&group, ":"), map, fault);
	if (r < 0)
		return r;
	r = group ? find_group(&facts->user.clock, group, map, fault) : 0;
	if (r < 0)
		return r;
	/* The user could leave a program that is set-uid or set-gid root. */
	if (map->account == 0 || map->account_group == 0)
		return fault_set(fault, -EPERM, "'as=%s' has uid 0 or gid 0, which is never given",
				 as);
	if (!facts->anyone && (map->user == 0 || map->user_group == 0))
		return fault_set(
			fault, -EPERM,
			"'as=' is not for a user with uid 0 or gid 0; add a condition such "
			"as user=!root");
	return 0;
}

int account_prepare(struct assignment *assignment, int fd, struct fault *fault)
{
	/* Only root can tell, and a dry run may not have made the source. */
	if (geteuid() != 0 || fd < 0)
		return 0;
	assignment->idmap_fd = idmap_open(&assignment->idmap);
	if (assignment->idmap_fd < 0)
		return fault_system(fault, assignment->idmap_fd,
				    "'as=' needs a user namespace, which cannot be made here");
	int r = idmap_probe(fd, assignment->idmap_fd);
	if (r < 0)
		return fault_system(
			fault, r,
			"'as=' needs an idmapped mount, and %s or a file system beneath "
			"it cannot be idmapped",
			assignment->source);
	return 0;
}
