// SPDX-License-Identifier: BSD-3-Clause
#include "trust/guard.h"

#include <string.h>

#include "base/ascii.h"
#include "trust/child.h"
#include "trust/creds.h"

struct answer {
	int result;
	struct found *found;
};

static void answer_codec(struct wire *wire, void *object)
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

usec_t guard_step_deadline(const struct guard *guard)
{
	usec_t now = clock_now();

	return now + (guard_deadline(guard) - now) / (guard->wary ? 16 : 2);
}

int guard_drop(const struct guard *guard)
{
	return geteuid() == 0 ? creds_drop(guard->user, NULL, 0) : 0;
}

/* Run with the user's file-system ids. -EACCES also stands for "could not take them on". */
static int run_borrowed(const struct guard *guard, job_step *step, const struct job *job,
			struct found *found)
{
	if (creds_borrow(guard->user) < 0)
		return -EACCES;
	int r = step(job, found);
	creds_return();
	return r;
}

static int run_in_child(const struct guard *guard, enum actor actor, job_step *step,
			const struct job *job, struct found *found)
{
	if (actor == AS_ROOT)
		return step(job, found);
	int r = actor == AS_USER ? run_borrowed(guard, step, job, found) : -EACCES;
	if (r != -EACCES)
		return r;
	/* A FUSE home lets in only a process whose every id is the user's. */
	found_clear(found);
	r = guard_drop(guard);
	return r < 0 ? r : step(job, found);
}

static int run_slowly(struct guard *guard, enum actor actor, job_step *step, const struct job *job,
		      struct found *found)
{
	AUTO(child_stop) struct child child = CHILD_NONE;
	struct answer answer = { .found = found };
	usec_t deadline = guard_step_deadline(guard);

	if (clock_now() >= deadline)
		return -ETIMEDOUT;
	int r = child_start(&child, &job->dir, 1);
	if (r == 0) {
		answer.result = run_in_child(guard, actor, step, job, found);
		_exit(wire_send(child.socket, 0, answer_codec, &answer, deadline) < 0);
	}
	if (r < 0 || (r = wire_expect(child.socket, 0, answer_codec, &answer, deadline)) < 0)
		return r;
	return answer.result;
}

int guard_run(struct guard *guard, enum actor actor, job_step *step, struct job job,
	      struct found *found)
{
	if (geteuid() != 0)
		actor = AS_ROOT;
	job.mounts = &guard->mounts;
	found_clear(found);
	if (!job.slow && actor != AS_USER_ONLY) {
		job.quick = true;
		int r = actor == AS_ROOT ? step(&job, found) :
					   run_borrowed(guard, step, &job, found);
		if (r != -EAGAIN && r != -EACCES)
			return r;
		found_clear(found);
	}
	job.quick = false;
	return run_slowly(guard, actor, step, &job, found);
}

int step_walk_trusted(const struct job *job, struct found *found)
{
	return walk_trusted_from(job->mounts, job->dir, job->path, job->quick, found);
}

static void forget_waypoint(struct waypoint *waypoint)
{
	if (waypoint->path)
		close(waypoint->fd);
	free(TAKE(waypoint->path));
}

/* Only from the caches: a waypoint is not worth waiting for. */
static void move_waypoint(struct guard *guard, const char *path)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	size_t shared = 0;

	forget_waypoint(&guard->waypoint);
	for (size_t i = 0; guard->last_path && path[i] && path[i] == guard->last_path[i]; i++)
		if (path[i] == '/')
			shared = i + 1;
	free(guard->last_path);
	guard->last_path = strdup(path);

	AUTO_FREE char *start = shared > 1 ? strndup(path, shared) : NULL;
	if (start && walk_trusted(&guard->mounts, start, true, &found) == 0 && found.trusted)
		guard->waypoint = (struct waypoint){ TAKE(start), fd_take(&found.fd) };
}

int guard_walk_trusted(struct guard *guard, const char *path, struct found *found)
{
	const struct waypoint *waypoint = &guard->waypoint;

	if (!waypoint->path || !string_after(path, waypoint->path))
		move_waypoint(guard, path);
	const char *rest = waypoint->path ? string_after(path, waypoint->path) : NULL;
	struct job job = { .dir = rest ? waypoint->fd : -1, .path = rest ? rest : path };
	return guard_run(guard, AS_ROOT, step_walk_trusted, job, found);
}

void guard_clear(struct guard *guard)
{
	mounts_clear(&guard->mounts);
	forget_waypoint(&guard->waypoint);
	free(TAKE(guard->last_path));
}

int step_open_unseen(const struct job *job, struct found *found)
{
	found->fd = walk_open(job->dir, job->path, job->flags, job->resolve, job->quick);
	return found->fd < 0 ? found->fd : 0;
}

int step_open(const struct job *job, struct found *found)
{
	int r = step_open_unseen(job, found);

	return r < 0 ? r : walk_stat(found->fd, job->quick, &found->status);
}
