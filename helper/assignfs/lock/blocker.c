// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/lock/blocker.h"

#include <signal.h>

#include "assignfs/loop/detached.h"

/* Further waiters only try from time to time, until it is their turn to have a thread. */
#define MOST_THREADS 256
#define MOST_THREADS_FOR_A_FILE 8
#define INTERRUPT SIGUSR2

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, blocker) blockers;

static void do_nothing(int number)
{
	(void)number;
}

static void mask_interrupt(int how)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, INTERRUPT);
	pthread_sigmask(how, &set, NULL);
}

void blockers_init(void)
{
	sigaction(INTERRUPT, &(struct sigaction){ .sa_handler = do_nothing }, NULL);
	mask_interrupt(SIG_BLOCK);
}

static bool enlist(struct blocker *blocker)
{
	LOCKED(&lock);
	struct inode_id file = blocker->lock.handle->node->id;
	unsigned all = 0, for_file = 0;
	const struct blocker *other;

	LIST_FOREACH(other, &blockers, link) {
		all++;
		for_file += inode_equal(other->lock.handle->node->id, file);
	}
	if (all >= MOST_THREADS || for_file >= MOST_THREADS_FOR_A_FILE)
		return false;
	LIST_INSERT_HEAD(&blockers, blocker, link);
	blocker->is_waiting = true;
	return true;
}

static void note_thread(struct blocker *blocker)
{
	LOCKED(&lock);

	blocker->thread = pthread_self();
	blocker->has_thread = true;
}

/* Afterwards the blocker may be freed at any moment. */
static void finish(struct blocker *blocker, bool has_news)
{
	fd_close(&blocker->fd);

	LOCKED(&lock);
	if (has_news)
		events_schedule(blocker->on_end, clock_now());
	LIST_REMOVE(blocker, link);
	blocker->is_waiting = blocker->has_thread = false;
}

static void *wait_for_lock(void *data)
{
	struct blocker *blocker = data;

	note_thread(blocker);
	mask_interrupt(SIG_UNBLOCK);
	int r = lock_wait(&blocker->lock, blocker->fd);
	mask_interrupt(SIG_BLOCK);
	finish(blocker, r == 0 || r == -EINTR);
	return NULL;
}

void blocker_start(struct blocker *blocker, const struct lock *wanted, struct timer *on_end)
{
	*blocker = (struct blocker){ .lock = *wanted, .on_end = on_end };
	if (!enlist(blocker))
		return;
	blocker->fd = lock_open_for_wait(wanted);
	if (blocker->fd < 0 || detached_start(wait_for_lock, blocker) < 0)
		finish(blocker, false);
}

bool blocker_is_waiting(const struct blocker *blocker)
{
	LOCKED(&lock);

	return blocker->is_waiting;
}

bool blocker_interrupt(const struct blocker *blocker)
{
	LOCKED(&lock);

	if (blocker->has_thread)
		pthread_kill(blocker->thread, INTERRUPT);
	return blocker->is_waiting;
}
