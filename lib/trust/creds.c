// SPDX-License-Identifier: BSD-3-Clause
#include "trust/creds.h"

#include <grp.h>
#include <linux/capability.h>
#include <linux/securebits.h>
#include <string.h>
#include <sys/fsuid.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

/* Without libcap, which every program that calls PAM would have to load. */
static int drop_capabilities(void)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	const struct __user_cap_data_struct wanted[_LINUX_CAPABILITY_U32S_3] = { 0 };
	struct __user_cap_data_struct held[COUNT(wanted)];

	memset(held, 0xff, sizeof(held));
	if (syscall(SYS_capset, &header, wanted) < 0)
		return -errno;
	if (syscall(SYS_capget, &header, held) < 0)
		return -errno;
	return memcmp(held, wanted, sizeof(held)) == 0 ? 0 : -EPERM;
}

/* The kernel forgets the parent-death signal at every change of ids. */
static int death_signal_save(void)
{
	int number = 0;

	prctl(PR_GET_PDEATHSIG, &number);
	return number;
}

static void death_signal_restore(const int *number)
{
	if (*number)
		prctl(PR_SET_PDEATHSIG, *number);
}

static bool ids_are(const struct identity *user)
{
	uid_t uids[3];
	gid_t gids[3];

	if (getresuid(&uids[0], &uids[1], &uids[2]) < 0)
		return false;
	if (getresgid(&gids[0], &gids[1], &gids[2]) < 0)
		return false;
	for (size_t i = 0; i < 3; i++)
		if (uids[i] != user->uid || gids[i] != user->gid)
			return false;
	return getgroups(0, NULL) == (int)user->gid_count;
}

static int change_ids(const struct identity *user)
{
	if (setgroups(user->gid_count, user->gids) < 0)
		return -errno;
	if (setresgid(user->gid, user->gid, user->gid) < 0)
		return -errno;
	return or_errno(setresuid(user->uid, user->uid, user->uid));
}

int creds_drop(const struct identity *user)
{
	AUTO(death_signal_restore) int death_signal = death_signal_save();

	/*
	 * The user must not ptrace this process, which holds root's descriptors. Its capabilities
	 * keep them out until it is undumpable, so those are dropped last.
	 */
	if (prctl(PR_SET_KEEPCAPS, 1) < 0)
		return -errno;
	int r = change_ids(user);
	if (r < 0)
		return r;
	if (prctl(PR_SET_DUMPABLE, 0) < 0)
		return -errno;
	r = drop_capabilities();
	if (r < 0)
		return r;
	if (prctl(PR_SET_KEEPCAPS, 0) < 0)
		return -errno;
	return ids_are(user) ? 0 : -EPERM;
}

int creds_borrow(const struct identity *user)
{
	AUTO(death_signal_restore) int death_signal = death_signal_save();
	int secure = prctl(PR_GET_SECUREBITS);

	/* With this bit, root's power over permissions would outlast the change of fsuid. */
	if (secure < 0 || secure & SECBIT_NO_SETUID_FIXUP)
		return -EPERM;
	if (setgroups(user->gid_count, user->gids) < 0)
		return -errno;
	setfsgid(user->gid);
	setfsuid(user->uid);
	if ((uid_t)setfsuid((uid_t)-1) == user->uid && (gid_t)setfsgid((gid_t)-1) == user->gid)
		return 0;
	creds_return();
	return -EPERM;
}

void creds_return(void)
{
	AUTO(death_signal_restore) int death_signal = death_signal_save();

	setfsuid(0);
	setfsgid(0);
}

uid_t creds_speak_for(uid_t uid)
{
	AUTO(death_signal_restore) int death_signal = death_signal_save();

	return (uid_t)setfsuid(uid);
}

int creds_become_root(void)
{
	if (setresuid(0, 0, 0) < 0)
		return -errno;
	if (setresgid(0, 0, 0) < 0)
		return -errno;
	/* A user namespace may forbid this, and root's access does not depend on it. */
	setgroups(0, NULL);
	return 0;
}
