// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/privilege.h"

#include "rights/stored.h"
#include "trust/creds.h"

enum use { USE_NONE, USE_MATRICES, USE_BACKING, USE_COUNT };

static const struct {
	cap_value_t capability;
	enum use use;
} reserve[] = {
	{ CAP_DAC_OVERRIDE, USE_MATRICES },
	{ CAP_FOWNER, USE_MATRICES }, /* for sticky directories */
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
	cap_value_t keep[COUNT(reserve)];
	size_t count = 0;
	cap_t before = cap_get_proc();

	if (!before)
		return -ENOMEM;
	/* A container may withhold some; what needs them then fails closed. */
	for (size_t i = 0; i < COUNT(reserve); i++)
		if (is_permitted(before, reserve[i].capability))
			keep[count++] = reserve[i].capability;
	cap_free(before);

	int r = creds_drop(user, keep, count);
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

const struct assign_matrix *privilege_read_matrix(int fd, struct assign_matrix *matrix)
{
	use(USE_MATRICES);
	const struct assign_matrix *stored = stored_read(fd, matrix);
	use(USE_NONE);
	return stored;
}

int privilege_write_matrix(int fd, const struct assign_matrix *matrix, int flags)
{
	use(USE_MATRICES);
	int r = stored_write(fd, matrix, flags);
	use(USE_NONE);
	return r;
}

#ifdef FUSE_CAP_PASSTHROUGH

int privilege_open_backing(fuse_req_t request, int fd)
{
	use(USE_BACKING);
	int id = fuse_passthrough_open(request, fd);
	use(USE_NONE);
	return id > 0 ? id : 0;
}

void privilege_close_backing(fuse_req_t request, int id)
{
	use(USE_BACKING);
	fuse_passthrough_close(request, id);
	use(USE_NONE);
}

#else /* libfuse before 3.17 */

int privilege_open_backing(fuse_req_t request, int fd)
{
	(void)request;
	(void)fd;
	return 0;
}

void privilege_close_backing(fuse_req_t request, int id)
{
	(void)request;
	(void)id;
}

#endif
