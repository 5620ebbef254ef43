// SPDX-License-Identifier: BSD-3-Clause
/*
 * This is one process acting for many, so each owner of record locks gets a descriptor of
 * its own, with open-file-description locks. That belongs to the handle that last used it.
 */
#include "assignfs/lock/lock.h"

#include <string.h>
#include <sys/file.h>

#include "assignfs/confine/descriptors.h"
#include "assignfs/confine/privilege.h"
#include "base/ascii.h"

struct lock_owner {
	uint64_t owner;
	int fd;
	unsigned references;
	bool exclusive; /* since it last unlocked everything */
	struct lock_owner *next;
};

/* With node_lock held: the link to the owner, and the handle that has it; or NULL. */
static struct lock_owner **find_lock_owner(const struct handle *handle, uint64_t owner,
					   struct handle **user)
{
	FOR_EACH_HANDLE(other, handle->node->id) {
		if (other->node->fs != handle->node->fs)
			continue;
		for (struct lock_owner **link = &other->lock_owners; *link; link = &(*link)->next) {
			if ((*link)->owner == owner) {
				*user = other;
				return link;
			}
		}
	}
	return NULL;
}

static struct lock_owner *unlink_lock_owner(struct lock_owner **link)
{
	struct lock_owner *lock_owner = *link;

	*link = lock_owner->next;
	lock_owner->next = NULL;
	return lock_owner;
}

static void link_lock_owner(struct lock_owner *lock_owner, struct handle *handle)
{
	lock_owner->next = handle->lock_owners;
	handle->lock_owners = lock_owner;
}

static bool unreference(struct lock_owner *lock_owner)
{
	LOCKED(&node_lock);

	return --lock_owner->references == 0;
}

static void lock_owner_put(struct lock_owner **lock_owner)
{
	if (!*lock_owner || !unreference(*lock_owner))
		return;
	fd_close(&(*lock_owner)->fd);
	free(*lock_owner);
}

/* Unlocked first, since the descriptor may stay open a little longer. */
static void lock_owners_free(struct lock_owner **first)
{
	while (*first) {
		AUTO(lock_owner_put) struct lock_owner *lock_owner = unlink_lock_owner(first);

		fcntl(lock_owner->fd, F_OFD_SETLK, &(struct flock){ .l_type = F_UNLCK });
	}
}

/* Set *used to the owner, with a reference. If there is none, *fresh becomes that. */
static int use_lock_owner(const struct lock *lock, bool patient, struct lock_owner **fresh,
			  struct lock_owner **used)
{
	LOCKED(&node_lock);
	struct handle *user = lock->handle;
	struct lock_owner **link = find_lock_owner(lock->handle, lock->owner, &user);

	/* An open file is known by its address, which the next one gets before RELEASE is read. */
	if (user != lock->handle && user->closing_until && patient)
		return -EINPROGRESS;
	if (!link && !*fresh)
		return 0;
	struct lock_owner *lock_owner = link ? unlink_lock_owner(link) : TAKE(*fresh);
	link_lock_owner(lock_owner, lock->handle);
	if (lock->kind == LOCK_RECORD && lock->range.l_type == F_WRLCK)
		lock_owner->exclusive = true;
	if (lock->range.l_type == F_UNLCK && !lock->range.l_start && !lock->range.l_len)
		lock_owner->exclusive = false;
	lock_owner->references++;
	*used = lock_owner;
	return 0;
}

static int borrow(struct handle *handle)
{
	LOCKED(&node_lock);

	if (handle->lent)
		return -ENOLCK;
	handle->lent = true;
	return fd_copy(handle->fd);
}

/*
 * The kernel has checked the caller's own descriptor, and the file's mode has no say in a lock. The
 * new descriptor can do all that the handle and other, which may be -1, can do.
 */
static int reopen(const struct handle *handle, int other, int access)
{
	int append = handle->append_only ? O_APPEND : 0;
	int fd = or_errno(open(descriptors_name(handle->fd).text, access | append | O_CLOEXEC));

	return fd == -EACCES ? privilege_reopen(handle->fd, other, append) : fd;
}

static int open_for_lock_owner(struct handle *handle, int other)
{
	int fd = reopen(handle, other, handle->writable || other >= 0 ? O_RDWR : O_RDONLY);

	/* A file server does not know our privilege. */
	return fd == -EACCES ? borrow(handle) : fd;
}

static int new_lock_owner(const struct lock *lock, struct lock_owner **used)
{
	AUTO_CLOSE int fd = open_for_lock_owner(lock->handle, -1);
	AUTO(lock_owner_put) struct lock_owner *fresh = fd < 0 ? NULL : malloc(sizeof(*fresh));

	if (!fresh)
		return -ENOLCK;
	*fresh = (struct lock_owner){ .owner = lock->owner, .fd = fd_take(&fd), .references = 1 };
	return use_lock_owner(lock, false, &fresh, used);
}

/* A line of fdinfo such as "lock:\t1: OFDLCK ADVISORY  READ -1 08:01:77 10 19", or "... 10 EOF". */
static int copy_read_lock(char *line, int to)
{
	char *last = strrchr(line, ' ');

	if (!string_after(line, "lock:") || !strstr(line, "OFDLCK") || !last)
		return 0;
	*last++ = '\0';
	struct flock range = { .l_type = F_RDLCK,
			       .l_start = strtoll(strrchr(line, ' '), NULL, 10) };
	if (strcmp(last, "EOF") != 0)
		range.l_len = strtoll(last, NULL, 10) - range.l_start + 1;
	return or_errno(fcntl(to, F_OFD_SETLK, &range));
}

/* The owner wants a kind of lock that its descriptor is not open for, through a handle that is. */
static int widen(struct lock_owner *lock_owner, struct handle *handle)
{
	AUTO_CLOSE int fd = open_for_lock_owner(handle, lock_owner->fd);
	AUTO_FREE char *text = privilege_list_locks(lock_owner->fd);

	if (fd < 0 || !text)
		return -ENOLCK;
	for (char *rest = text; rest;)
		if (copy_read_lock(strsep(&rest, "\n"), fd) < 0)
			return -ENOLCK;
	fcntl(lock_owner->fd, F_OFD_SETLK, &(struct flock){ .l_type = F_UNLCK });
	return dup3(fd, lock_owner->fd, O_CLOEXEC) < 0 ? -ENOLCK : 0;
}

static bool is_open_for(const struct lock_owner *lock_owner, short type)
{
	int access = fcntl(lock_owner->fd, F_GETFL) & O_ACCMODE;

	return type == F_UNLCK || access != (type == F_WRLCK ? O_RDONLY : O_WRONLY);
}

static int test(int fd, struct flock *range)
{
	if (fcntl(fd, F_OFD_GETLK, range) < 0)
		return -errno;
	return range->l_type == F_UNLCK ? 0 : -EAGAIN;
}

/* Make *lock_owner, which may be NULL, one that can take the lock. */
static int prepare_lock_owner(const struct lock *lock, struct lock_owner **lock_owner)
{
	if (!*lock_owner && (new_lock_owner(lock, lock_owner) < 0 || !*lock_owner))
		return -ENOLCK;
	return is_open_for(*lock_owner, lock->range.l_type) ? 0 : widen(*lock_owner, lock->handle);
}

static int try_record(struct lock *lock, bool patient)
{
	AUTO(lock_owner_put) struct lock_owner *lock_owner = NULL;
	struct lock_owner *none = NULL;
	struct flock range = lock->range;
	int r = use_lock_owner(lock, patient, &none, &lock_owner);

	if (r < 0)
		return r;
	if (lock->kind == LOCK_RECORD_TEST)
		return test(lock_owner ? lock_owner->fd : lock->handle->fd, &lock->range);
	if (!lock_owner && range.l_type == F_UNLCK)
		return 0;
	/* An owner that only tries needs no descriptor yet. */
	if (!lock_owner && test(lock->handle->fd, &range) == -EAGAIN)
		return -EAGAIN;
	r = prepare_lock_owner(lock, &lock_owner);
	return r < 0 ? r : or_errno(fcntl(lock_owner->fd, F_OFD_SETLK, &lock->range));
}

static int flock_fd_of(const struct handle *handle)
{
	LOCKED(&node_lock);

	return handle->flock_fd;
}

/* If we were killed, the kernel would keep a lock on a backing file for as long as that is open. */
static int open_for_flock(struct handle *handle)
{
	AUTO_CLOSE int fd = -1;

	if (handle->is_backing && flock_fd_of(handle) < 0)
		fd = reopen(handle, -1, fcntl(handle->fd, F_GETFL) & O_ACCMODE);

	LOCKED(&node_lock);
	if (handle->flock_fd < 0 && !handle->flocked)
		handle->flock_fd = fd_take(&fd);
	return handle->flock_fd < 0 ? handle->fd : handle->flock_fd;
}

static int flock_operation(const struct lock *lock)
{
	short type = lock->range.l_type;

	return type == F_WRLCK ? LOCK_EX : type == F_RDLCK ? LOCK_SH : LOCK_UN;
}

static int try_whole_file(const struct lock *lock)
{
	int operation = flock_operation(lock);
	int r = or_errno(flock(open_for_flock(lock->handle), operation | LOCK_NB));

	LOCKED(&node_lock);
	if (r == 0)
		lock->handle->flocked = operation == LOCK_UN ? 0 : operation;
	return r;
}

int lock_try(struct lock *lock, bool patient)
{
	return lock->kind == LOCK_WHOLE_FILE ? try_whole_file(lock) : try_record(lock, patient);
}

int lock_open_for_wait(const struct lock *lock)
{
	AUTO(lock_owner_put) struct lock_owner *lock_owner = NULL;
	struct lock_owner *none = NULL;

	if (lock->kind == LOCK_WHOLE_FILE)
		return fd_copy(open_for_flock(lock->handle));
	use_lock_owner(lock, false, &none, &lock_owner);
	int r = prepare_lock_owner(lock, &lock_owner);
	return r < 0 ? r : fd_copy(lock_owner->fd);
}

int lock_wait(const struct lock *lock, int fd)
{
	if (lock->kind == LOCK_WHOLE_FILE)
		return or_errno(flock(fd, flock_operation(lock)));
	return or_errno(fcntl(fd, F_OFD_SETLKW, &lock->range));
}

bool lock_is_exclusive(const struct handle *handle, uint64_t owner)
{
	LOCKED(&node_lock);
	struct handle *user;
	struct lock_owner **link = find_lock_owner(handle, owner, &user);

	for (const struct lock_owner *lock_owner = handle->lock_owners; lock_owner;
	     lock_owner = lock_owner->next)
		if (lock_owner->exclusive)
			return true;
	return handle->flocked == LOCK_EX || (link && (*link)->exclusive);
}

static bool has_lock_owners(struct inode_id file)
{
	LOCKED(&node_lock);

	FOR_EACH_HANDLE(handle, file)
		if (handle->lock_owners)
			return true;
	return false;
}

bool lock_part_is_anothers(const struct handle *handle)
{
	struct flock range = { .l_type = F_WRLCK };

	return test(handle->fd, &range) == -EAGAIN && (range.l_start || range.l_len) &&
	       !has_lock_owners(handle->node->id);
}

static struct lock_owner *take_lock_owner(const struct handle *handle, uint64_t owner)
{
	LOCKED(&node_lock);
	struct handle *user;
	struct lock_owner **link = find_lock_owner(handle, owner, &user);

	return link ? unlink_lock_owner(link) : NULL;
}

bool lock_release_owner(const struct handle *handle, uint64_t owner)
{
	AUTO(lock_owners_free) struct lock_owner *lock_owner = take_lock_owner(handle, owner);

	return lock_owner;
}

static struct lock_owner *take_lock_owners(struct handle *handle)
{
	LOCKED(&node_lock);

	return TAKE(handle->lock_owners);
}

bool lock_release_handle(struct handle *handle)
{
	AUTO(lock_owners_free) struct lock_owner *lock_owners = take_lock_owners(handle);

	/* The descriptor may stay open a little longer. */
	if (handle->flocked)
		flock(handle->flock_fd < 0 ? handle->fd : handle->flock_fd, LOCK_UN);
	fd_close(&handle->flock_fd);
	return lock_owners || handle->flocked;
}
