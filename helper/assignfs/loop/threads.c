// SPDX-License-Identifier: BSD-3-Clause
/*
 * Small requests cost less than waking a thread does, and libfuse's own loop wakes one for each.
 * Here one thread, the listener, both reads and answers them. It gives its role away before a
 * request if the last one was slow; and a second thread, the watcher, takes the role from it if a
 * request turns out to be.
 */
#include "assignfs/loop/threads.h"

#include <stdatomic.h>
#include <sys/resource.h>
#include <time.h>

#include "assignfs/loop/detached.h"
#include "assignfs/loop/events.h"
#include "assignfs/loop/mutex.h"

#define SLOW 300 /* microseconds, like the next */
#define WATCH_PERIOD 1000
#define MAX_THREADS 256
#define MAX_PARKED 2

/* Odd while the listener answers. Whoever moves it on is the listener. */
static _Atomic uint64_t turn;
static _Thread_local uint64_t own_turn; /* in which this thread answers as the listener, or 0 */
static atomic_bool last_was_slow, watcher_sleeps;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* of the rest */
static pthread_cond_t wake_watcher = PTHREAD_COND_INITIALIZER;
static pthread_cond_t wake_parked = PTHREAD_COND_INITIALIZER;
static unsigned threads, parked, waiting;
static bool has_watcher, vacant = true, stopping;

static void *work(void *request);

/* With the lock held. */
static int add_thread(void)
{
	if (threads == MAX_THREADS)
		return -EAGAIN;
	AUTO_FREE void *request = malloc(EVENTS_REQUEST_SIZE);
	if (!request)
		return -ENOMEM;
	int r = detached_start(work, request);
	if (r < 0)
		return r;
	request = NULL;
	threads++;
	return 0;
}

/* Have a thread come to fill the vacancy, or else to watch. With the lock held. */
static void summon(void)
{
	if (parked)
		pthread_cond_signal(&wake_parked);
	else
		add_thread();
}

/* Returns when this thread has become the listener. With the lock held. */
static void watch(void)
{
	while (!vacant) {
		uint64_t seen = turn;

		if (condition_wait(&wake_watcher, &lock, clock_now() + WATCH_PERIOD))
			continue;
		if (seen & 1 && atomic_compare_exchange_strong(&turn, &seen, seen + 1))
			return;
		/* The flag comes before the second look, so the listener cannot miss both. */
		watcher_sleeps = true;
		if (!(seen & 1) && turn == seen && !vacant)
			pthread_cond_wait(&wake_watcher, &lock);
		watcher_sleeps = false;
	}
	vacant = false;
}

/* Wait to be the listener. Returns false if this thread is not needed. */
static bool take_role(void)
{
	LOCKED(&lock);

	while (!vacant && has_watcher) {
		if (parked >= MAX_PARKED) {
			threads--;
			return false;
		}
		parked++;
		pthread_cond_wait(&wake_parked, &lock);
		parked--;
	}
	if (vacant) {
		vacant = false;
	} else {
		has_watcher = true;
		watch();
		has_watcher = false;
	}
	if (!has_watcher)
		summon();
	return true;
}

static void give_up_role(void)
{
	LOCKED(&lock);

	vacant = true;
	if (has_watcher)
		pthread_cond_signal(&wake_watcher);
	else
		summon();
}

static void rouse_watcher(void)
{
	LOCKED(&lock);

	pthread_cond_signal(&wake_watcher);
}

/* Since this thread last asked. */
static bool has_lost_processor(void)
{
	static _Thread_local long times;
	struct rusage usage;

	if (getrusage(RUSAGE_THREAD, &usage) < 0 || usage.ru_nivcsw == times)
		return false;
	times = usage.ru_nivcsw;
	return true;
}

/* On a busy machine any request can take long, and another thread would only add to the crowd. */
static void answer(struct work *taken)
{
	events_do(taken);
	last_was_slow = clock_now() - events_work_began() > SLOW && !has_lost_processor();
}

/* Returns whether this thread is still the listener. */
static bool end_turn(void)
{
	uint64_t mine = own_turn;

	own_turn = 0;
	return mine && atomic_compare_exchange_strong(&turn, &mine, mine + 1);
}

void threads_hand_over(void)
{
	if (end_turn())
		give_up_role();
}

/* Returns when this thread is no longer the listener. */
static void listen_and_answer(struct work *taken)
{
	for (;;) {
		events_take(taken);
		if (last_was_slow) {
			give_up_role();
			answer(taken);
			return;
		}
		own_turn = ++turn;
		if (watcher_sleeps)
			rouse_watcher();
		answer(taken);
		if (!end_turn())
			return;
	}
}

static void *work(void *request)
{
	struct work taken = { .request = request };

	while (take_role())
		listen_and_answer(&taken);
	free(request);
	return NULL;
}

int threads_start(void)
{
	LOCKED(&lock);

	return add_thread();
}

static bool count_waiter(void)
{
	LOCKED(&lock);

	if (stopping || (waiting + 1 >= threads && add_thread() < 0))
		return false;
	waiting++;
	return true;
}

bool threads_begin_wait(void)
{
	if (!count_waiter())
		return false;
	events_exempt_thread(true);
	return true;
}

void threads_end_wait(void)
{
	events_exempt_thread(false);

	LOCKED(&lock);
	waiting--;
}

static bool stop_and_count_waiters(void)
{
	LOCKED(&lock);

	stopping = true;
	return waiting;
}

void threads_stop_waits(void)
{
	for (usec_t deadline = clock_now() + SECOND;
	     stop_and_count_waiters() && clock_now() < deadline;)
		poll(NULL, 0, 1);
}
