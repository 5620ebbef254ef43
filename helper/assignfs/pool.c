// SPDX-License-Identifier: BSD-3-Clause
/*
 * Small requests cost less than waking a thread does, and libfuse's own loop wakes one for each.
 * Here one thread, the listener, both reads and answers them, and looks out briefly for the next
 * before it sleeps. It gives its role away before a request if the last one was slow; and a second
 * thread, the watcher, takes the role from it if a request turns out to be.
 */
#include "assignfs/pool.h"

#include <sched.h>
#include <time.h>

#include "assignfs/volume.h"

#define LOOK_OUT 200 /* microseconds, like the next two */
#define SLOW 300
#define WATCH_PERIOD 1000
#define MAX_THREADS 512 /* a request that waits for a lock keeps its thread */
#define MAX_PARKED 4

struct pool {
	struct fuse_session *session;
	usec_t look_out;
	_Atomic uint64_t
		turn; /* odd while the listener answers; whoever moves it on is the listener */
	atomic_bool last_was_slow, watcher_sleeps;

	pthread_mutex_t lock; /* of the rest */
	pthread_cond_t wake_watcher, wake_parked, ended;
	unsigned threads, parked;
	bool has_watcher, vacant, done;
};

static void *work(void *data);

/* Have a thread come to fill the vacancy, or else to watch. With the lock held. */
static void summon(struct pool *pool)
{
	pthread_t thread;

	if (pool->parked) {
		pthread_cond_signal(&pool->wake_parked);
	} else if (pool->threads < MAX_THREADS && pthread_create(&thread, NULL, work, pool) == 0) {
		pthread_detach(thread);
		pool->threads++;
	}
}

/* Returns when this thread has become the listener, or all is done. With the lock held. */
static void watch(struct pool *pool)
{
	while (!pool->vacant && !pool->done) {
		usec_t until = clock_now() + WATCH_PERIOD;
		struct timespec deadline = { until / SECOND, until % SECOND * 1000 };
		uint64_t seen = pool->turn;

		if (pthread_cond_clockwait(&pool->wake_watcher, &pool->lock, CLOCK_MONOTONIC,
					   &deadline) == 0)
			continue;
		if (seen & 1 && atomic_compare_exchange_strong(&pool->turn, &seen, seen + 1))
			return;
		/* The flag comes before the second look, so the listener cannot miss both. */
		pool->watcher_sleeps = true;
		if (!(seen & 1) && pool->turn == seen && !pool->vacant && !pool->done)
			pthread_cond_wait(&pool->wake_watcher, &pool->lock);
		pool->watcher_sleeps = false;
	}
	pool->vacant = false;
}

/* Wait to be the listener. Returns false if this thread is not needed. */
static bool take_role(struct pool *pool, bool may_leave)
{
	LOCKED(&pool->lock);

	while (!pool->done && !pool->vacant && pool->has_watcher) {
		if (may_leave && pool->parked >= MAX_PARKED)
			return false;
		pool->parked++;
		pthread_cond_wait(&pool->wake_parked, &pool->lock);
		pool->parked--;
	}
	if (pool->vacant) {
		pool->vacant = false;
	} else if (!pool->done) {
		pool->has_watcher = true;
		watch(pool);
		pool->has_watcher = false;
	}
	if (!pool->done && !pool->has_watcher)
		summon(pool);
	return !pool->done;
}

static void give_up_role(struct pool *pool, bool for_good)
{
	LOCKED(&pool->lock);

	pool->vacant = true;
	pool->done = for_good;
	if (for_good)
		pthread_cond_broadcast(&pool->wake_parked);
	if (pool->has_watcher)
		pthread_cond_signal(&pool->wake_watcher);
	else if (!for_good)
		summon(pool);
}

static void rouse_watcher(struct pool *pool)
{
	LOCKED(&pool->lock);

	pthread_cond_signal(&pool->wake_watcher);
}

static bool receive(struct pool *pool, struct fuse_buf *request)
{
	for (usec_t until = clock_now() + pool->look_out;;) {
		int r = fuse_session_receive_buf(pool->session, request);

		if (r != -EAGAIN && r != -EINTR)
			return r > 0;
		if (clock_now() < until)
			sched_yield();
		else
			fd_wait(fuse_session_fd(pool->session), POLLIN, NEVER);
	}
}

static void answer(struct pool *pool, const struct fuse_buf *request)
{
	usec_t start = clock_now();

	fuse_session_process_buf(pool->session, request);
	pool->last_was_slow = clock_now() - start > SLOW;
}

/* Returns when this thread is no longer the listener. */
static void listen_and_answer(struct pool *pool, struct fuse_buf *request)
{
	while (receive(pool, request)) {
		if (pool->last_was_slow) {
			give_up_role(pool, false);
			answer(pool, request);
			return;
		}
		uint64_t mine = ++pool->turn;
		if (pool->watcher_sleeps)
			rouse_watcher(pool);
		answer(pool, request);
		if (!atomic_compare_exchange_strong(&pool->turn, &mine, mine + 1))
			return;
	}
	fuse_session_exit(pool->session);
	give_up_role(pool, true);
}

static void take_turns(struct pool *pool, bool may_leave)
{
	struct fuse_buf request = { 0 };

	while (take_role(pool, may_leave))
		listen_and_answer(pool, &request);
	free(request.mem);
}

static void *work(void *data)
{
	struct pool *pool = data;

	take_turns(pool, true);

	LOCKED(&pool->lock);
	if (--pool->threads == 0)
		pthread_cond_signal(&pool->ended);
	return NULL;
}

void pool_run(struct fuse_session *session)
{
	struct pool pool = { .session = session,
			     .vacant = true,
			     .lock = PTHREAD_MUTEX_INITIALIZER,
			     .wake_watcher = PTHREAD_COND_INITIALIZER,
			     .wake_parked = PTHREAD_COND_INITIALIZER,
			     .ended = PTHREAD_COND_INITIALIZER };
	cpu_set_t processors;

	/* With one processor, the next request cannot come while we look out for it. */
	if (sched_getaffinity(0, sizeof(processors), &processors) < 0 || CPU_COUNT(&processors) > 1)
		pool.look_out = LOOK_OUT;
	fcntl(fuse_session_fd(session), F_SETFL, O_NONBLOCK);
	take_turns(&pool, false);

	LOCKED(&pool.lock);
	while (pool.threads)
		pthread_cond_wait(&pool.ended, &pool.lock);
}
