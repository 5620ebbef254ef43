// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/ops/lock_request.h"

#include <sys/file.h>

#include "assignfs/cache/revalidate.h"
#include "assignfs/kill/stuck.h"
#include "assignfs/lock/blocker.h"
#include "assignfs/lock/other_logins.h"
#include "assignfs/ops/table.h"

#define SHORTEST_PAUSE (SECOND / 2000)
#define LONGEST_PAUSE (SECOND / 40)

struct waiter {
	fuse_req_t request;
	struct lock lock;
	usec_t arrived;
	bool blocks;
	bool granted;			       /* but the caches are not fresh yet */
	usec_t unlocking_since, granted_since; /* for revalidate.c */
	struct blocker blocker;
	struct running running;
	struct waiter *next;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* of every mount's list */

/* The kernel sends no interrupt for a request that has been answered early. */
static bool is_still_wanted(struct waiter *waiter)
{
	return !fuse_req_interrupted(waiter->request) && stuck_renew(&waiter->running);
}

/* Returns -EINPROGRESS to be called again. */
static int attempt(struct waiter *waiter)
{
	bool patient = clock_now() < waiter->arrived + CLOSE_GRACE;
	struct lock copy = waiter->lock;
	int r = lock_try(&copy, patient);

	if (r == -EAGAIN && waiter->blocks) {
		/* The kernel restarts the call, or ends it with EINTR. */
		if (!is_still_wanted(waiter))
			return -EINTR;
		blocker_start(&waiter->blocker, &copy, &copy.handle->node->fs->lock_timer);
		return -EINPROGRESS;
	}
	/* The lock in the way may have just ended, or be one whose close(2) has returned. */
	if (r == -EAGAIN && patient && other_logins_is_closing(copy.handle->node->id))
		return -EINPROGRESS;
	if (r == -EAGAIN) {
		copy = waiter->lock;
		r = lock_try(&copy, patient);
	}
	if (r != -EINPROGRESS && copy.kind == LOCK_RECORD_TEST)
		waiter->lock.range = copy.range;
	return r;
}

/* Whoever gets a lock must see all that was written before it. Returns as attempt does. */
static int advance(struct waiter *waiter)
{
	const struct lock *wanted = &waiter->lock;

	if (wanted->kind == LOCK_RECORD_TEST)
		return attempt(waiter);
	if (!waiter->granted) {
		bool lets_go = wanted->range.l_type != F_WRLCK;

		if (lets_go && lock_is_exclusive(wanted->handle, wanted->owner) &&
		    revalidate_before_unlock(wanted->handle->node, &waiter->unlocking_since) < 0)
			return -EINPROGRESS;
		int r = attempt(waiter);
		if (r < 0)
			return r;
		waiter->granted = true;
		if (lets_go)
			waiters_wake(wanted->handle->node->fs);
	}
	if (wanted->range.l_type != F_UNLCK &&
	    revalidate_after_lock(wanted->handle->node, &waiter->granted_since) < 0)
		return -EINPROGRESS;
	return 0;
}

/* Returns whether the request has been answered. */
static bool try_to_answer(struct waiter *waiter)
{
	if (blocker_is_waiting(&waiter->blocker)) {
		if (!is_still_wanted(waiter))
			blocker_interrupt(&waiter->blocker);
		return false;
	}
	int r = advance(waiter);

	if (r == -EINPROGRESS)
		return false;
	if (waiter->lock.kind == LOCK_RECORD_TEST && (r == 0 || r == -EAGAIN))
		fuse_reply_lock(waiter->request, &waiter->lock.range);
	else
		reply_result(waiter->request, r);
	return true;
}

static usec_t next_try(const struct waiter *waiter)
{
	usec_t now = clock_now(),
	       began = waiter->granted_since ? waiter->granted_since : waiter->arrived;
	usec_t pause = SHORTEST_PAUSE + (now - began) / 8;

	return now + (pause < LONGEST_PAUSE ? pause : LONGEST_PAUSE);
}

/* Put a list of waiters before those that the mount has, or else after them. */
static void enlist(struct filesystem *fs, struct waiter *first, bool in_front)
{
	LOCKED(&lock);
	struct waiter *rest = fs->waiters, **link = &fs->waiters;

	if (in_front)
		fs->waiters = first;
	while (*link)
		link = &(*link)->next;
	*link = in_front ? rest : first;
}

static struct waiter *take_all(struct filesystem *fs)
{
	LOCKED(&lock);

	return TAKE(fs->waiters);
}

void waiters_try_again(struct channel *channel)
{
	struct filesystem *fs = filesystem_of_channel(channel);
	struct waiter *first = take_all(fs);
	usec_t due = NEVER;

	for (struct waiter **link = &first, *waiter; (waiter = *link);) {
		if (try_to_answer(waiter)) {
			*link = waiter->next;
			fs->waiting--;
			stuck_finish(fs, &waiter->running);
			free(waiter);
		} else {
			usec_t next = next_try(waiter);

			due = next < due ? next : due;
			link = &waiter->next;
		}
	}
	enlist(fs, first, true);
	if (due != NEVER)
		events_schedule(&fs->lock_timer, due);
}

void waiters_wake(struct filesystem *fs)
{
	if (fs->waiting)
		events_schedule(&fs->lock_timer, clock_now());
}

void waiters_dismiss(struct filesystem *fs)
{
	for (struct waiter *waiter = take_all(fs), *next; waiter; waiter = next) {
		next = waiter->next;
		while (blocker_interrupt(&waiter->blocker))
			poll(NULL, 0, 1);
		reply_result(waiter->request, -ENOTCONN);
		stuck_finish(fs, &waiter->running);
		free(waiter);
	}
}

static void request_lock(fuse_req_t request, enum lock_kind kind, const struct fuse_file_info *info,
			 struct flock range, bool blocks)
{
	AUTO_FREE struct waiter *waiter = malloc(sizeof(*waiter));
	struct filesystem *fs = filesystem_of(request);

	if (!waiter) {
		reply_result(request, -ENOLCK);
		return;
	}
	range.l_pid = 0;
	*waiter = (struct waiter){ .request = request,
				   .lock = { kind, handle_of(info), info->lock_owner, range },
				   .arrived = clock_now(),
				   .blocks = blocks };
	if (try_to_answer(waiter))
		return;
	usec_t due = next_try(waiter);
	fs->waiting++;
	stuck_extend(fs, &waiter->running);
	enlist(fs, TAKE(waiter), false);
	events_schedule(&fs->lock_timer, due);
}

void op_getlk(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info, struct flock *range)
{
	(void)id;
	request_lock(request, LOCK_RECORD_TEST, info, *range, false);
}

void op_setlk(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info, struct flock *range,
	      int wait)
{
	(void)id;
	request_lock(request, LOCK_RECORD, info, *range, wait);
}

void op_flock(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info, int operation)
{
	struct flock range = { .l_type = F_UNLCK };

	(void)id;
	if (operation & (LOCK_EX | LOCK_SH))
		range.l_type = operation & LOCK_EX ? F_WRLCK : F_RDLCK;
	request_lock(request, LOCK_WHOLE_FILE, info, range, !(operation & LOCK_NB));
}
