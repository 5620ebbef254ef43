// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/loop/events.h"

#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <time.h>

#include "assignfs/loop/busy_poll.h"
#include "assignfs/loop/mutex.h"

/* A source that hangs keeps each thread that touches it, so no mount may have them all. */
#define THREADS_PER_CHANNEL 32

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int epoll = -1, clock_fd = -1;
static struct timer *timers; /* those that are pending */

static _Thread_local struct channel *answering;
static _Thread_local usec_t began;

static int watch(int operation, int fd, struct channel *channel, uint32_t events)
{
	struct epoll_event event = { .events = events, .data.ptr = channel };

	return or_errno(epoll_ctl(epoll, operation, fd, &event));
}

int events_init(void)
{
	busy_poll_init();
	epoll = or_errno(epoll_create1(EPOLL_CLOEXEC));
	if (epoll < 0)
		return epoll;
	clock_fd = or_errno(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK));
	if (clock_fd < 0)
		return clock_fd;
	return watch(EPOLL_CTL_ADD, clock_fd, NULL, EPOLLIN);
}

int events_add(struct channel *channel)
{
	channel->references = 1;
	if (fcntl(channel->device, F_SETFL, O_NONBLOCK) < 0)
		return -errno;
	return watch(EPOLL_CTL_ADD, channel->device, channel, EPOLLIN);
}

bool events_hold(struct channel *channel)
{
	LOCKED(&lock);

	if (channel->dropped)
		return false;
	channel->references++;
	return true;
}

bool events_is_dropped(const struct channel *channel)
{
	LOCKED(&lock);

	return channel->dropped;
}

bool events_has_all(const struct channel *channel)
{
	struct pollfd watch = { channel->device, POLLIN, 0 };

	return poll(&watch, 1, 0) == 0 && !channel->is_being_read;
}

static bool unreference(struct channel *channel)
{
	LOCKED(&lock);

	return --channel->references == 0;
}

void events_release(struct channel *channel)
{
	if (unreference(channel))
		channel->end(channel);
}

/* With the lock held: the link to the timer that is to run next, or NULL. */
static struct timer **next_timer(void)
{
	struct timer **first = NULL;

	for (struct timer **link = &timers; *link; link = &(*link)->next)
		if (!(*link)->running && (!first || (*link)->due < (*first)->due))
			first = link;
	return first;
}

/* With the lock held. Setting the clock also clears its last alarm. */
static void set_clock(void)
{
	struct timer **next = next_timer();
	usec_t due = next ? (*next)->due : 0;
	struct itimerspec alarm = { .it_value = { due / SECOND, due % SECOND * 1000 } };

	timerfd_settime(clock_fd, TFD_TIMER_ABSTIME, &alarm, NULL);
}

void events_schedule(struct timer *timer, usec_t due)
{
	LOCKED(&lock);

	if (timer->channel->dropped || (timer->pending && timer->due <= due))
		return;
	if (!timer->pending) {
		timer->channel->references++;
		timer->pending = true;
		timer->next = timers;
		timers = timer;
	}
	timer->due = due;
	set_clock();
}

static bool take_timer(struct work *work)
{
	LOCKED(&lock);
	struct timer **link = next_timer();

	if (link && (*link)->due <= clock_now()) {
		work->timer = *link;
		work->channel = work->timer->channel;
		work->timer->pending = false;
		work->timer->running = true;
		*link = work->timer->next;
	}
	set_clock();
	return work->timer;
}

static void finish_timer(struct timer *timer)
{
	LOCKED(&lock);

	timer->running = false;
	if (timer->pending)
		set_clock();
}

/* With the lock held. A channel is not read while it has its full share of threads. */
static void review_share(struct channel *channel)
{
	bool is_full = channel->busy >= THREADS_PER_CHANNEL + channel->excused;

	if (is_full != channel->is_full && !channel->dropped)
		watch(EPOLL_CTL_MOD, channel->device, channel, is_full ? 0 : EPOLLIN);
	channel->is_full = is_full;
}

/* With the lock held. */
static void count_thread(struct channel *channel, bool more)
{
	if (more)
		channel->busy++;
	else
		channel->busy--;
	review_share(channel);
}

void events_excuse(struct channel *channel, unsigned threads)
{
	LOCKED(&lock);

	channel->excused = threads;
	review_share(channel);
}

/* With the lock held. Its timers hold it, so they run at once. */
static void drop_channel(struct channel *channel)
{
	channel->dropped = true;
	watch(EPOLL_CTL_DEL, channel->device, channel, 0);
	for (struct timer *timer = timers; timer; timer = timer->next)
		if (timer->channel == channel)
			timer->due = clock_now();
	set_clock();
}

/* A channel that the kernel has dropped becomes work too: to let go of its first reference. */
static bool take_request(struct channel *channel, struct work *work)
{
	channel->is_being_read = true;
	int size = or_errno(read(channel->device, work->request, EVENTS_REQUEST_SIZE));
	if (size > 0)
		channel->arrive(channel, work->request, (size_t)size);
	channel->is_being_read = false;
	if (size < 0 && size != -ENODEV && size != -ECONNABORTED)
		return false;

	LOCKED(&lock);
	work->channel = channel;
	if (size <= 0) {
		drop_channel(channel);
		return true;
	}
	work->size = (size_t)size;
	channel->references++;
	count_thread(channel, true);
	return true;
}

void events_take(struct work *work)
{
	usec_t sleep_at = busy_poll_deadline();

	*work = (struct work){ .request = work->request };
	for (;;) {
		struct epoll_event event;

		if (epoll_wait(epoll, &event, 1, clock_now() < sleep_at ? 0 : -1) < 1)
			busy_poll_yield();
		else if (event.data.ptr ? take_request(event.data.ptr, work) : take_timer(work))
			return;
	}
}

void events_exempt_thread(bool exempt)
{
	LOCKED(&lock);

	if (answering)
		count_thread(answering, !exempt);
}

void events_do(struct work *work)
{
	began = clock_now();
	if (work->timer) {
		work->timer->run(work->channel);
		finish_timer(work->timer);
	} else if (work->size) {
		answering = work->channel;
		work->channel->answer(work->channel, work->request, work->size);
		events_exempt_thread(true);
		answering = NULL;
	}
	events_release(work->channel);
}

usec_t events_work_began(void)
{
	return began;
}
