// SPDX-License-Identifier: BSD-3-Clause
#include "plan/inherit.h"

#include <string.h>

static int step_stat(const struct job *job, struct found *found)
{
	return or_errno(statx(job->dir, "", AT_EMPTY_PATH, STATX_BTIME, &found->status));
}

/* The kernel's cache of a network or FUSE file system may lack a time that the server has. */
static bool keeps_birth_times(const struct inheriting *s)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	struct job job = { .dir = s->source->found.fd, .in_child = true };

	if (s->source->found.status.stx_mask & STATX_BTIME)
		return true;
	return job.dir >= 0 && guard_run(&s->plan->guard, AS_USER, step_stat, job, &found) == 0 &&
	       found.status.stx_mask & STATX_BTIME;
}

/* These show every file with the owner and mode that the mount's options give. */
static bool has_no_owners(const struct inheriting *s, const struct assignment *a)
{
	static const char *const types[] = { "cifs", "smb3", "vfat", "msdos", "exfat" };
	const struct mount_entry *mount = NULL;
	int fd = s->source->found.fd;

	if (fd >= 0)
		mounts_find_under(&s->plan->guard.mounts, fd, &mount);
	for (size_t i = 0; i < COUNT(types); i++)
		if (strcmp(mount ? mount->type : a->options.type, types[i]) == 0)
			return true;
	return false;
}

static int check_grace(const struct inheriting *s, const struct assignment *a, unsigned grace)
{
	const char *origin = s->line->flags & LINE_GRACE ? "'grace='" : "the grace of 'drop-box'";

	if (a->stored)
		return fault_set(s->fault, -EINVAL, "%s cannot be used in a matrix tree", origin);
	if (*a->options.as)
		return fault_set(s->fault, -EINVAL,
				 "%s goes by a file's owner, which 'as=' makes the same for all "
				 "users; write grace=0",
				 origin);
	if (has_no_owners(s, a))
		return fault_set(s->fault, -EINVAL,
				 "%s goes by a file's owner, which the file system of %s makes the "
				 "same for all files; write grace=0",
				 origin, a->source);
	if (!(a->rights & RIGHTS_CREATE))
		return fault_set(s->fault, -EINVAL,
				 "%s needs a right to create, as drop-box and add-only have",
				 origin);
	if (grace != GRACE_FOREVER && !keeps_birth_times(s))
		return fault_set(s->fault, -EINVAL,
				 "%s needs birth times, which the file system of %s does not keep; "
				 "write grace=forever or grace=0",
				 origin, a->source);
	return 0;
}

static int inherit_grace(const struct inheriting *s, struct assignment *a)
{
	const struct assignment *base = s->source->base;
	const struct line *line = s->line;
	bool by_word = line->admin && s->bits->word && s->bits->word->has_grace;

	if (!(line->flags & LINE_GRACE) && !by_word) {
		a->options.grace = base && a->rights & RIGHTS_CREATE ? base->options.grace : 0;
		return 0;
	}
	unsigned asked = line->flags & LINE_GRACE ? line->options.grace : GRACE_OF_DROP_BOX;
	a->options.grace = base && base->options.grace < asked ? base->options.grace : asked;
	if (base && a->options.grace < asked)
		fault_set(s->warning, 0, "it gets grace=%s, since %s: has no more",
			  grace_format(a->options.grace).text, base->name);
	return a->options.grace ? check_grace(s, a, a->options.grace) : 0;
}

static int check_follow(const struct inheriting *s, const struct assignment *a)
{
	const struct assignment *base = s->source->base;

	if (!a->options.follow)
		return 0;
	if (!a->directory)
		return fault_set(s->fault, -EINVAL, "'follow' is for directories, and %s is a file",
				 a->source);
	if (*a->options.as)
		return fault_set(
			s->fault, -EINVAL,
			"'follow' cannot go with 'as=', since a later mount would not be idmapped");
	if (base && !base->options.follow)
		return fault_set(s->fault, -EINVAL,
				 "'follow' could give more than %s: does; put it on that line too",
				 base->name);
	return 0;
}

int inherit_options(const struct inheriting *s, struct assignment *assignment)
{
	const struct assignment *base = s->source->base;
	const struct line *line = s->line;
	int r = options_inherit(line, base ? &base->options : NULL, &assignment->options, s->fault);

	if (r < 0)
		return r;
	if (line->flags & LINE_MODE && has_no_owners(s, assignment))
		fault_set(s->warning, 0,
			  "'mode=' has no effect on %s, whose modes come from its mount options",
			  assignment->source);
	r = check_follow(s, assignment);
	return r < 0 ? r : inherit_grace(s, assignment);
}
