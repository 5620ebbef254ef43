// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/privilege.h"

#include <sys/capability.h>
#include <sys/fsuid.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>

#include "trust/creds.h"
#include "trust/squash.h"

enum use { USE_NONE, USE_FILES, USE_OWNER, USE_GROUP, USE_SET_GID_BIT, USE_BACKING, USE_COUNT };

static const struct {
	cap_value_t capability;
	enum use use;
} reserve[] = {
	{ CAP_DAC_OVERRIDE, USE_FILES }, { CAP_FOWNER, USE_FILES }, /* for sticky directories */
	{ CAP_SETUID, USE_OWNER },	 { CAP_SETGID, USE_GROUP }, { CAP_FSETID, USE_SET_GID_BIT },
#ifdef FUSE_CAP_PASSTHROUGH
	{ CAP_SYS_ADMIN, USE_BACKING },
#endif
};

static cap_t sets[USE_COUNT];

static bool is_permitted(cap_t set, cap_value_t capability)
{
	cap_flag_value_t value = CAP_CLEAR;

	return cap_get_flag(set, capability, CAP_PERMITTED, &value) == 0 && value == CAP_SET;
}

int privilege_drop(const struct identity *user)
{
	uint64_t keep = 0;
	cap_t before = cap_get_proc();

	if (!before)
		return -ENOMEM;
	/* A container may withhold some; what needs them then fails closed. */
	for (size_t i = 0; i < COUNT(reserve); i++)
		if (is_permitted(before, reserve[i].capability))
			keep |= UINT64_C(1) << reserve[i].capability;
	cap_free(before);

	int r = creds_drop(user, keep);
	for (size_t use = 0; r == 0 && use < USE_COUNT; use++)
		if (!(sets[use] = cap_get_proc()))
			r = -ENOMEM;
	for (size_t i = 0; r == 0 && i < COUNT(reserve); i++)
		if (is_permitted(sets[USE_NONE], reserve[i].capability))
			r = or_errno(cap_set_flag(sets[reserve[i].use], CAP_EFFECTIVE, 1,
						  &reserve[i].capability, CAP_SET));
	return r;
}

/* A thread that could not give its privilege back must not serve another request. */
static void use(enum use use)
{
	if (cap_set_proc(sets[use]) < 0 && use == USE_NONE)
		abort();
}

/* Every change of ids resets this, to whatever fs.suid_dumpable says. */
static void stay_untraceable(void)
{
	prctl(PR_SET_DUMPABLE, 0);
}

/* Nor may a thread go on with another's uid. */
static void end_use_of_owner(void)
{
	if ((uid_t)setfsuid((uid_t)-1) != geteuid())
		abort();
	use(USE_NONE);
	stay_untraceable();
}

int privilege_get_matrix(int fd, struct assign_matrix *matrix)
{
	use(USE_FILES);
	int r = stored_get(fd, matrix);
	use(USE_NONE);
	if (r != -EACCES)
		return r;
	use(USE_OWNER);
	r = squash_get_matrix(fd, matrix);
	end_use_of_owner();
	return r;
}

int privilege_write_matrix(int fd, const struct assign_matrix *matrix, int flags)
{
	use(USE_FILES);
	int r = stored_write(fd, matrix, flags);
	use(USE_NONE);
	if (r != -EACCES && r != -EPERM)
		return r;
	use(USE_OWNER);
	r = squash_write_matrix(fd, matrix, flags);
	end_use_of_owner();
	return r;
}

int privilege_reopen(int fd, int flags)
{
	use(USE_FILES);
	int copy = or_errno(open(fd_name(fd).text, flags | O_CLOEXEC));
	use(USE_NONE);
	return copy;
}

int privilege_chmod(int fd, mode_t mode)
{
	use(USE_FILES);
	int r = or_errno(fchmod(fd, mode));
	use(USE_NONE);
	return r;
}

int privilege_chmod_own(int fd, mode_t mode)
{
	use(USE_SET_GID_BIT);
	int r = or_errno(chmod(fd_name(fd).text, mode));
	use(USE_NONE);
	return r;
}

int privilege_send_with_group(int socket, const struct msghdr *message)
{
	use(USE_GROUP);
	int r = or_errno(TEMP_FAILURE_RETRY(sendmsg(socket, message, MSG_NOSIGNAL)));
	use(USE_NONE);
	return r;
}

int privilege_take_group(gid_t gid)
{
	use(USE_GROUP);
	setfsgid(gid);
	use(USE_NONE);
	stay_untraceable();
	return (gid_t)setfsgid((gid_t)-1) == gid ? 0 : -EPERM;
}

/* libfuse has these two only for a request in hand, and a backing file can outlast the last one. */
struct backing_map {
	int32_t fd;
	uint32_t flags;
	uint64_t padding;
};
#define BACKING_OPEN _IOW(229, 1, struct backing_map)
#define BACKING_CLOSE _IOW(229, 2, uint32_t)

int privilege_open_backing(int device, int fd)
{
	use(USE_BACKING);
	int id = ioctl(device, BACKING_OPEN, &(struct backing_map){ .fd = fd });
	use(USE_NONE);
	return id > 0 ? id : 0;
}

void privilege_close_backing(int device, int id)
{
	use(USE_BACKING);
	ioctl(device, BACKING_CLOSE, &id);
	use(USE_NONE);
}
