// SPDX-License-Identifier: BSD-3-Clause
/* The work that waits to be done: requests from any of the FUSE devices, and timers. */
#pragma once

#include <stdatomic.h>

#include "base/fd.h"

/* The longest write in one request, and the room that such a request needs. */
#define EVENTS_MAX_WRITE ((size_t)1 << 20)
#define EVENTS_REQUEST_SIZE (EVENTS_MAX_WRITE + 4096)

/* One mount's FUSE device. */
struct channel {
	int device;
	/* Called for each request in the order of arrival. It must not wait. */
	void (*arrive)(struct channel *channel, const void *request, size_t size);
	void (*answer)(struct channel *channel, void *request, size_t size);
	/* Called once the kernel has dropped the mount and the last reference has gone. */
	void (*end)(struct channel *channel);
	/* Private to events.c: */
	size_t references;
	unsigned busy; /* threads that are answering it */
	unsigned excused;
	bool is_full, dropped;
	atomic_bool is_being_read;
};

/* A job of a channel's that is due later. It never runs in two threads at once. */
struct timer {
	struct channel *channel;
	void (*run)(struct channel *channel);
	/* Private to events.c: */
	usec_t due;
	bool pending, running;
	struct timer *next;
};

/* One request or timer, taken by one thread. */
struct work {
	void *request; /* EVENTS_REQUEST_SIZE bytes, which the thread provides */
	size_t size;
	struct channel *channel;
	struct timer *timer;
};

int events_init(void);
int events_add(struct channel *channel);
/* Keep a channel from ending. Fails if the kernel has dropped it. */
bool events_hold(struct channel *channel);
void events_release(struct channel *channel);
bool events_is_dropped(const struct channel *channel);
/* Whether every request that the kernel has sent so far has arrived. */
bool events_has_all(const struct channel *channel);
/* Have a timer run at due, or earlier if it is already set for that. */
void events_schedule(struct timer *timer, usec_t due);

/* Wait for work. One thread at a time. */
void events_take(struct work *work);
void events_do(struct work *work);
/* When this thread's present work began. */
usec_t events_work_began(void);
/* Stop counting this thread against its channel's share of the pool, or count it again. */
void events_exempt_thread(bool exempt);
/* Set how many other threads do not count against it. */
void events_excuse(struct channel *channel, unsigned threads);
