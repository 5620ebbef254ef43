// SPDX-License-Identifier: BSD-3-Clause
/* Holding a mutex to the end of a scope. */
#pragma once

#include <pthread.h>

#include "base/fd.h"

#define LOCKED(mutex) AUTO(mutex_release) pthread_mutex_t *held_ = mutex_acquire(mutex)

static inline pthread_mutex_t *mutex_acquire(pthread_mutex_t *mutex)
{
	pthread_mutex_lock(mutex);
	return mutex;
}

static inline void mutex_release(pthread_mutex_t **mutex)
{
	pthread_mutex_unlock(*mutex);
}

/* Returns whether it was woken before the deadline. */
static inline bool condition_wait(pthread_cond_t *condition, pthread_mutex_t *mutex,
				  usec_t deadline)
{
	struct timespec until = { deadline / SECOND, deadline % SECOND * 1000 };

	return pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, &until) == 0;
}
