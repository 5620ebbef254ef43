// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/monitor/capabilities.h"

#include <grp.h>
#include <sys/capability.h>
#include <sys/fsuid.h>

static const struct {
	cap_value_t capability;
	enum use use;
} uses[] = {
	{ CAP_DAC_OVERRIDE, USE_FILES }, { CAP_FOWNER, USE_FILES },
	{ CAP_SETUID, USE_UID },	 { CAP_SETGID, USE_GID },
	{ CAP_FSETID, USE_SET_GID_BIT }, { CAP_SYS_PTRACE, USE_PROCESSES },
	{ CAP_SYS_ADMIN, USE_BACKING },
};

static const struct identity *identity;
static cap_t sets[USE_COUNT];
static _Thread_local enum use raised;

/* A container may withhold some; what needs them then fails. */
static int add_if_permitted(cap_t set, cap_value_t capability)
{
	cap_flag_value_t value = CAP_CLEAR;

	if (cap_get_flag(set, capability, CAP_PERMITTED, &value) < 0)
		return -errno;
	return or_errno(cap_set_flag(set, CAP_EFFECTIVE, 1, &capability, value));
}

int capabilities_init(const struct identity *user)
{
	identity = user;
	for (size_t use = 0; use < USE_COUNT; use++) {
		sets[use] = cap_get_proc();
		if (!sets[use] || cap_clear_flag(sets[use], CAP_EFFECTIVE) < 0)
			return -ENOMEM;
	}
	for (size_t i = 0; i < COUNT(uses); i++) {
		int r = add_if_permitted(sets[uses[i].use], uses[i].capability);

		if (r < 0)
			return r;
	}
	return or_errno(setgroups(user->gid_count, user->gids));
}

/* Neither call reports an error, but each returns the id that the thread had. */
static bool has_users_ids(void)
{
	return (uid_t)setfsuid((uid_t)-1) == identity->uid &&
	       (gid_t)setfsgid((gid_t)-1) == identity->gid;
}

int capabilities_begin_thread(void)
{
	setfsgid(identity->gid);
	setfsuid(identity->uid);
	if (!has_users_ids())
		return -EPERM;
	return or_errno(cap_set_proc(sets[USE_NONE]));
}

void capabilities_raise(enum use use)
{
	raised = use;
	cap_set_proc(sets[use]);
}

void capabilities_lower(void)
{
	if (raised == USE_GID)
		setfsgid(identity->gid);
	if ((raised == USE_UID || raised == USE_GID) && !has_users_ids())
		abort();
	if (cap_set_proc(sets[USE_NONE]) < 0)
		abort();
	raised = USE_NONE;
}
