// SPDX-License-Identifier: BSD-3-Clause
/*
 * Locks are taken on the source, so that they hold against its other users. This is one process
 * acting for many, so each owner gets a descriptor of its own, with open-file-description locks.
 */
#include "assignfs/lock.h"

#include <sys/file.h>

#include "assignfs/operations.h"

#define LONGEST_PAUSE_MS 50

struct holder {
	struct inode_id file;
	uint64_t owner;
	const struct handle *handle;
	int fd;
	struct holder *next;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct holder *holders;

static bool holds(const struct holder *holder, const struct handle *handle, uint64_t owner)
{
	return holder->owner == owner && holder->file.inode == handle->node->id.inode &&
	       holder->file.device == handle->node->id.device;
}

static void release(const struct handle *handle, const uint64_t *owner)
{
	LOCKED(&lock);

	for (struct holder **link = &holders, *holder; (holder = *link);) {
		if (owner ? !holds(holder, handle, *owner) : holder->handle != handle) {
			link = &holder->next;
			continue;
		}
		*link = holder->next;
		close(holder->fd);
		free(holder);
	}
}

void locks_release_owner(const struct handle *handle, uint64_t owner)
{
	release(handle, &owner);
}

void locks_release_handle(const struct handle *handle)
{
	release(handle, NULL);
}

/* A copy of the owner's descriptor. If there is none yet, fresh becomes it, unless that is -1. */
static int holder_fd(const struct handle *handle, uint64_t owner, int *fresh)
{
	LOCKED(&lock);
	struct holder *holder = holders;

	while (holder && !holds(holder, handle, owner))
		holder = holder->next;
	if (!holder) {
		if (*fresh < 0 || !(holder = malloc(sizeof(*holder))))
			return *fresh < 0 ? -ENOENT : -ENOLCK;
		*holder =
			(struct holder){ handle->node->id, owner, handle, fd_take(fresh), holders };
		holders = holder;
	}
	holder->handle = handle;
	return fd_copy(holder->fd);
}

static int owner_fd(const struct handle *handle, uint64_t owner)
{
	AUTO_CLOSE int fresh = -1;
	int fd = holder_fd(handle, owner, &fresh);

	if (fd != -ENOENT)
		return fd;
	/* For writing too if possible, as the owner may later lock through another handle. */
	if (decide(&handle->standing, OP_WRITE))
		fresh = open(fd_name(handle->fd).text, O_RDWR | O_CLOEXEC);
	if (fresh < 0)
		fresh = open(fd_name(handle->fd).text,
			     (fcntl(handle->fd, F_GETFL) & O_ACCMODE) | O_CLOEXEC);
	return fresh < 0 ? -ENOLCK : holder_fd(handle, owner, &fresh);
}

/* Waiting is polling, since a thread that slept in fcntl could not be interrupted. */
static int pause_before_retry(fuse_req_t request, int *milliseconds)
{
	if (fuse_req_interrupted(request) || fuse_session_exited(volume_of(request)->session))
		return -EINTR;
	poll(NULL, 0, *milliseconds);
	*milliseconds += *milliseconds < LONGEST_PAUSE_MS;
	return 0;
}

void op_getlk(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info, struct flock *range)
{
	int none = -1;
	AUTO_CLOSE int fd = holder_fd(handle_of(info), info->lock_owner, &none);

	(void)id;
	range->l_pid = 0;
	if (fcntl(fd < 0 ? handle_of(info)->fd : fd, F_OFD_GETLK, range) < 0)
		reply_result(request, -errno);
	else
		fuse_reply_lock(request, range);
}

void op_setlk(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info, struct flock *range,
	      int wait)
{
	int r, pause = 1;

	(void)id;
	range->l_pid = 0;
	do {
		AUTO_CLOSE int fd = owner_fd(handle_of(info), info->lock_owner);

		r = fd < 0 ? fd : or_errno(fcntl(fd, F_OFD_SETLK, range));
	} while (r == -EAGAIN && wait && (r = pause_before_retry(request, &pause)) == 0);
	reply_result(request, r);
}

void op_flock(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info, int operation)
{
	struct handle *handle = handle_of(info);
	int r, pause = 1;

	(void)id;
	handle->flocked = true;
	do
		r = or_errno(flock(handle->fd, operation | LOCK_NB));
	while (r == -EAGAIN && !(operation & LOCK_NB) &&
	       (r = pause_before_retry(request, &pause)) == 0);
	reply_result(request, r);
}
