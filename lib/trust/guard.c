// SPDX-License-Identifier: BSD-3-Clause
#include "trust/guard.h"

#include <string.h>

#include "base/ascii.h"
#include "base/path.h"
#include "trust/child.h"
#include "trust/creds.h"
#include "trust/inquire.h"

/* A step gets this fraction of the time that is left. */
#define USUAL_SHARE 2
#define SHARE_IF_IT_MAY_HANG 16
/* So many inquiries cost as much as reading the table. */
#define MOST_INQUIRIES 16

struct answer {
	int result;
	struct found *found;
};

static void outcome_codec(struct wire *wire, void *object)
{
	struct answer *answer = object;
	struct found *found = answer->found;
	unsigned length = (unsigned)found->data.length;

	wire_bytes(wire, &answer->result, sizeof(answer->result));
	wire_fd(wire, &found->fd);
	wire_bytes(wire, &found->status, sizeof(found->status));
	wire_bool(wire, &found->trusted);
	wire_unsigned(wire, &found->rights);
	wire_bounded(wire, &length, WIRE_LIMIT_ROOT);
	if (wire->decoding && !buffer_extend(&found->data, length))
		wire->error = -ENOMEM;
	else
		wire_bytes(wire, found->data.data, length);
}

void guard_start_clock(struct guard *guard, usec_t timeout)
{
	guard->deadline = clock_now() + timeout - guard->user->clock.spent;
}

usec_t guard_deadline(const struct guard *guard)
{
	return guard->deadline + guard->user->clock.spent;
}

static usec_t deadline_for_share(const struct guard *guard, int share)
{
	usec_t now = clock_now();

	return now + (guard_deadline(guard) - now) / share;
}

usec_t guard_step_deadline(const struct guard *guard)
{
	return deadline_for_share(guard, USUAL_SHARE);
}

int guard_drop(const struct guard *guard)
{
	return geteuid() == 0 ? creds_drop(guard->user) : 0;
}

/* Run with the user's file-system ids. -EACCES also stands for "could not take them on". */
static int run_borrowed(job_step *step, const struct job *job, struct found *found)
{
	if (creds_borrow(job->user) < 0)
		return -EACCES;
	int r = step(job, found);
	creds_return();
	return r;
}

static int run_as(enum actor actor, job_step *step, const struct job *job, struct found *found)
{
	if (actor == AS_ROOT)
		return step(job, found);
	if (actor == AS_USER) {
		int r = run_borrowed(step, job, found);

		/* A FUSE home lets in only a process whose every id is the user's, so try that. */
		if (r != -EACCES)
			return r;
		found_clear(found);
	}
	int r = creds_drop(job->user);
	if (r < 0)
		return r;
	return step(job, found);
}

static int run_in_child(struct guard *guard, enum actor actor, job_step *step,
			const struct job *job, struct found *found)
{
	AUTO(child_stop) struct child child = CHILD_NONE;
	struct answer answer = { .found = found };
	usec_t deadline =
		deadline_for_share(guard, job->may_hang ? SHARE_IF_IT_MAY_HANG : USUAL_SHARE);

	if (clock_now() >= deadline)
		return -ETIMEDOUT;
	int r = child_start(&child, &job->dir, 1);
	if (r < 0)
		return r;
	if (r == 0) {
		answer.result = run_as(actor, step, job, found);
		_exit(wire_send(child.socket, 0, outcome_codec, &answer, deadline) < 0);
	}
	r = wire_expect(child.socket, 0, outcome_codec, &answer, deadline);
	if (r < 0)
		return r;
	return answer.result;
}

static bool may_lead_into_fuse(struct mounts *mounts, const struct job *job)
{
	const char *path = job->path && *job->path == '/' ? job->path : job->whole_path;
	const struct mount_entry *mount;

	if (job->dir >= 0 &&
	    (mounts_find_under(mounts, job->dir, &mount) < 0 || mount_is_fuse(mount)))
		return true;
	if (!mounts->count && mounts_load(mounts) < 0)
		return true;
	for (size_t i = 0; job->path && i < mounts->count; i++)
		if (mount_is_fuse(&mounts->entries[i]) &&
		    (!path || path_below(path, mounts->entries[i].point)))
			return true;
	return false;
}

static int run_in_process(const struct guard *guard, enum actor actor, job_step *step,
			  struct job job, struct found *found)
{
	if (actor == AS_USER_ONLY || (job.in_child && !guard->no_time_limit))
		return -EAGAIN;
	job.cached_only = !guard->no_time_limit;
	return actor == AS_ROOT ? step(&job, found) : run_borrowed(step, &job, found);
}

static void note_stalled(struct guard *guard, const char *path)
{
	const char *parent;

	free(guard->stalled);
	guard->stalled = strdup(path);
	if (guard->stalled)
		path_split(guard->stalled, &parent);
}

int guard_run(struct guard *guard, enum actor actor, job_step *step, struct job job,
	      struct found *found)
{
	AUTO(identity_clear) struct identity mapped = { 0 };

	if (geteuid() != 0)
		actor = AS_ROOT;
	if (job.idmap && idmap_identity(job.idmap, guard->user, &mapped) < 0)
		return -ENOMEM;
	job.user = job.idmap ? &mapped : guard->user;
	job.mounts = &guard->mounts;
	found_clear(found);
	int r = run_in_process(guard, actor, step, job, found);
	if (r != -EAGAIN && r != -EACCES)
		return r;
	/* A child would only add the ids that FUSE asks for. */
	if (r == -EACCES && guard->no_time_limit && !may_lead_into_fuse(&guard->mounts, &job))
		return r;
	found_clear(found);

	/* Several lines often name one hung server. They must leave time for those that do not. */
	if (job.whole_path && guard->stalled && path_below(job.whole_path, guard->stalled))
		job.may_hang = true;
	r = run_in_child(guard, actor, step, &job, found);
	if (r == -ETIMEDOUT && job.whole_path && !job.may_hang)
		note_stalled(guard, job.whole_path);
	return r;
}

int guard_try_as_user(struct guard *guard, job_step *step, struct job job, struct found *found)
{
	if (geteuid() != 0 || job.idmap)
		return -EAGAIN;
	job.user = guard->user;
	job.mounts = &guard->mounts;
	job.cached_only = true;
	found_clear(found);
	return run_borrowed(step, &job, found);
}

int step_walk_trusted(const struct job *job, struct found *found)
{
	return walk_trusted_from(job->mounts, job->dir, job->path, job->cached_only, found);
}

static void forget_prefix(struct shared_prefix *prefix)
{
	if (prefix->path)
		close(prefix->fd);
	free(TAKE(prefix->path));
}

/* Open what path shares with the last one. Only from the caches: it is not worth waiting for. */
static void update_prefix(struct guard *guard, const char *path)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	size_t shared = 0;

	forget_prefix(&guard->prefix);
	for (size_t i = 0; guard->last_path && path[i] && path[i] == guard->last_path[i]; i++)
		if (path[i] == '/')
			shared = i + 1;
	free(guard->last_path);
	guard->last_path = strdup(path);

	AUTO_FREE char *start = shared > 1 ? strndup(path, shared) : NULL;
	if (start && walk_trusted(&guard->mounts, start, true, &found) == 0 && found.trusted)
		guard->prefix =
			(struct shared_prefix){ .path = TAKE(start), .fd = fd_take(&found.fd) };
}

static const char *after_prefix(const struct guard *guard, const char *path)
{
	return guard->prefix.path ? string_after(path, guard->prefix.path) : NULL;
}

int guard_walk_trusted(struct guard *guard, struct job job, struct found *found)
{
	if (!after_prefix(guard, job.path))
		update_prefix(guard, job.path);
	const char *rest = after_prefix(guard, job.path);
	if (rest) {
		job.dir = guard->prefix.fd;
		job.path = rest;
	}
	return guard_run(guard, AS_ROOT, step_walk_trusted, job, found);
}

static bool is_bare(struct guard *guard, int fd)
{
	return guard->inquiries++ < MOST_INQUIRIES && inquire_is_bare(fd);
}

bool guard_knows_bare(struct guard *guard, int fd, const char *path)
{
	struct shared_prefix *prefix = &guard->prefix;

	if (!guard->mounts.unread)
		return false;
	if (!after_prefix(guard, path) || fd_mount_id(fd) != fd_mount_id(prefix->fd))
		return is_bare(guard, fd);
	if (!prefix->was_asked_about)
		prefix->is_bare = is_bare(guard, prefix->fd);
	prefix->was_asked_about = true;
	return prefix->is_bare || is_bare(guard, fd);
}

void guard_forget_mounts(struct guard *guard)
{
	mounts_clear(&guard->mounts);
	forget_prefix(&guard->prefix);
	free(TAKE(guard->last_path));
}

void guard_clear(struct guard *guard)
{
	guard_forget_mounts(guard);
	free(TAKE(guard->stalled));
}

int step_open_unseen(const struct job *job, struct found *found)
{
	found->fd = walk_open(job->dir, job->path, job->flags, job->resolve, job->cached_only);
	return found->fd < 0 ? found->fd : 0;
}

int step_open(const struct job *job, struct found *found)
{
	int r = step_open_unseen(job, found);

	if (r < 0)
		return r;
	return walk_stat(found->fd, job->cached_only, &found->status);
}

int step_could_create(const struct job *job, struct found *found)
{
	(void)found;
	return or_errno(faccessat(job->dir, ".", W_OK | X_OK, AT_EACCESS));
}
