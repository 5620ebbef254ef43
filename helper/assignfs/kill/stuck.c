// SPDX-License-Identifier: BSD-3-Clause
/*
 * The kernel takes an early answer for the end of the request, and goes on to release the handle
 * and forget the nodes that the abandoned thread still uses. Closing would also give up the
 * caller's locks, before a write that is stuck. So those requests are put off until that thread is
 * back.
 */
#include "assignfs/kill/stuck.h"

#include <string.h>

#include "assignfs/confine/privilege.h"

#define REVIEW_PERIOD (SECOND / 4)
/* Each keeps a thread. Beyond this, new requests fail at once. */
#define MOST_ABANDONED 32

struct postponed {
	size_t size;
	struct postponed *next;
	uint64_t request[];
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local const struct running *current;

static bool caller_is_killed(const struct fuse_in_header *header)
{
	return header->pid && privilege_caller_state((pid_t)header->pid) & CALLER_IS_KILLED;
}

/* The real answer then fails, as if the request had been interrupted. */
static void answer_early(const struct filesystem *fs, const struct fuse_in_header *request,
			 int error)
{
	struct fuse_out_header answer = { sizeof(answer), error, request->unique };

	fd_write_all(fs->channel.device, &answer, sizeof(answer));
}

static bool is_forget(const struct fuse_in_header *header)
{
	return header->opcode == FUSE_FORGET || header->opcode == FUSE_BATCH_FORGET;
}

static bool is_release(const struct fuse_in_header *header)
{
	return header->opcode == FUSE_RELEASE || header->opcode == FUSE_RELEASEDIR;
}

/* Any other request, such as a copy or one that is newer than this list, may use any handle. */
static bool uses_only_its_nodes_handles(const struct fuse_in_header *header)
{
	static const uint32_t opcodes[] = {
		FUSE_LOOKUP,   FUSE_GETATTR,   FUSE_SETATTR,	 FUSE_READLINK, FUSE_SYMLINK,
		FUSE_MKNOD,    FUSE_MKDIR,     FUSE_UNLINK,	 FUSE_RMDIR,	FUSE_OPEN,
		FUSE_READ,     FUSE_WRITE,     FUSE_STATFS,	 FUSE_FSYNC,	FUSE_SETXATTR,
		FUSE_GETXATTR, FUSE_LISTXATTR, FUSE_REMOVEXATTR, FUSE_FLUSH,	FUSE_OPENDIR,
		FUSE_FSYNCDIR, FUSE_GETLK,     FUSE_SETLK,	 FUSE_SETLKW,	FUSE_ACCESS,
		FUSE_CREATE,   FUSE_FALLOCATE, FUSE_READDIRPLUS, FUSE_LSEEK,	FUSE_RENAME,
		FUSE_RENAME2,  FUSE_LINK,
	};

	for (size_t i = 0; i < COUNT(opcodes); i++)
		if (header->opcode == opcodes[i])
			return true;
	return false;
}

/* With the lock held. A request that was put off counts too, so that their order is kept. */
static bool node_is_in_use(const struct stuck_requests *stuck, uint64_t node)
{
	const struct running *other;

	LIST_FOREACH(other, &stuck->running, link)
		if (other->abandoned &&
		    (other->header.nodeid == node || !uses_only_its_nodes_handles(&other->header)))
			return true;
	for (const struct postponed *waiting = stuck->postponed; waiting; waiting = waiting->next)
		if (((const struct fuse_in_header *)waiting->request)->nodeid == node)
			return true;
	return false;
}

/* With the lock held. */
static bool must_wait(const struct stuck_requests *stuck, const struct fuse_in_header *header)
{
	bool is_full = stuck->abandoned >= MOST_ABANDONED;

	if (is_forget(header))
		return true;
	if (is_release(header))
		return is_full || node_is_in_use(stuck, header->nodeid);
	if (header->opcode != FUSE_FLUSH)
		return false;
	return is_full || (node_is_in_use(stuck, header->nodeid) && caller_is_killed(header));
}

/* With the lock held. Without memory, a node or handle stays until the mount ends. */
static void postpone(struct filesystem *fs, const struct fuse_in_header *header, size_t size)
{
	struct postponed *copy = malloc(sizeof(*copy) + size), **link = &fs->stuck.postponed;

	if (!is_forget(header))
		answer_early(fs, header, is_release(header) ? 0 : -EIO);
	if (!copy)
		return;
	*copy = (struct postponed){ .size = size };
	memcpy(copy->request, header, size);
	while (*link)
		link = &(*link)->next;
	*link = copy;
}

/* Returns whether the request is to be processed now. */
static bool begin(struct filesystem *fs, struct running *running, const void *request, size_t size)
{
	LOCKED(&lock);
	struct stuck_requests *stuck = &fs->stuck;
	const struct fuse_in_header *header = request;

	if (stuck->abandoned && must_wait(stuck, header)) {
		postpone(fs, header, size);
		return false;
	}
	/* A write may be of a mapped page, which nobody could send again. */
	if (stuck->abandoned >= MOST_ABANDONED && header->opcode != FUSE_WRITE &&
	    header->opcode != FUSE_INTERRUPT && header->opcode != FUSE_NOTIFY_REPLY) {
		answer_early(fs, header, -EIO);
		return false;
	}
	running->header = *header;
	LIST_INSERT_HEAD(&stuck->running, running, link);
	if (!stuck->review_is_due)
		events_schedule(&fs->stuck_timer, running->began + REVIEW_PERIOD);
	stuck->review_is_due = true;
	return true;
}

/* The last abandoned thread still counts as one while it takes up what was put off, in order. */
static struct postponed *take_postponed(struct filesystem *fs, struct running *running)
{
	LOCKED(&lock);
	struct stuck_requests *stuck = &fs->stuck;
	struct postponed *next =
		stuck->abandoned == 1 && running->abandoned ? stuck->postponed : NULL;

	if (next) {
		stuck->postponed = next->next;
		memcpy(&running->header, next->request, sizeof(running->header));
		return next;
	}
	LIST_REMOVE(running, link);
	if (running->abandoned)
		events_excuse(&fs->channel, --stuck->abandoned);
	return NULL;
}

void stuck_extend(struct filesystem *fs, struct running *running)
{
	LOCKED(&lock);

	*running = *current;
	LIST_INSERT_HEAD(&fs->stuck.running, running, link);
	fs->stuck.abandoned += running->abandoned;
}

bool stuck_renew(struct running *running)
{
	LOCKED(&lock);

	running->began = clock_now();
	return !running->abandoned;
}

void stuck_finish(struct filesystem *fs, struct running *running)
{
	for (struct postponed *next; (next = take_postponed(fs, running)); free(next))
		running->process(fs, next->request, next->size);
}

void stuck_watch(struct filesystem *fs, void *request, size_t size, stuck_process *process)
{
	struct running running = { .process = process, .began = events_work_began() };

	if (!begin(fs, &running, request, size))
		return;
	current = &running;
	process(fs, request, size);
	current = NULL;
	stuck_finish(fs, &running);
}

void stuck_review(struct channel *channel)
{
	LOCKED(&lock);
	struct filesystem *fs = filesystem_of_channel(channel);
	struct stuck_requests *stuck = &fs->stuck;
	usec_t now = clock_now();
	struct running *running;

	stuck->review_is_due = false;
	LIST_FOREACH(running, &stuck->running, link) {
		if (running->abandoned)
			continue;
		running->abandoned =
			now - running->began >= REVIEW_PERIOD && caller_is_killed(&running->header);
		if (running->abandoned) {
			events_excuse(channel, ++stuck->abandoned);
			answer_early(fs, &running->header, -EINTR);
		} else {
			stuck->review_is_due = true;
		}
	}
	if (stuck->review_is_due)
		events_schedule(&fs->stuck_timer, now + REVIEW_PERIOD);
}
