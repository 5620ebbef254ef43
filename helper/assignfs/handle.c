// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/handle.h"

#include <sys/file.h>
#include <time.h>

#include "assignfs/lock.h"
#include "assignfs/privilege.h"

/* Below this size, reading from the page cache is quicker than registering a backing file. */
#define SMALL_FILE ((off_t)128 << 10)

/* Whether any later change is sure to move the change time, which ticks coarsely. */
static bool has_settled(const struct stat *status)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME_COARSE, &now);
	usec_t age = (now.tv_sec - status->st_ctim.tv_sec) * SECOND +
		     (now.tv_nsec - status->st_ctim.tv_nsec) / 1000;
	return age > (status->st_ctim.tv_nsec ? SECOND / 50 : 2 * SECOND);
}

/* The kernel wants all opens of a node in one mode, so the first decides for the rest. */
static void choose_io(fuse_req_t request, struct handle *handle, const struct stat *status,
		      struct fuse_file_info *info)
{
	struct node *node = handle->node;
	bool write_only = (info->flags & O_ACCMODE) == O_WRONLY;
	bool read_refused = !write_only && !handle->readable;

	if (!node->handles && volume_of(request)->passthrough && !read_refused &&
	    (handle->writable || status->st_size > SMALL_FILE))
		node->backing = privilege_open_backing(request, handle->fd);
#ifdef FUSE_CAP_PASSTHROUGH
	info->backing_id = node->backing;
#endif
	/* Writers need a flush for their errors and their locks; readers save the round trip. */
	info->noflush = !handle->writable;
	if (node->backing) {
		node->cached = 0;
		return;
	}
	/* Whole writes in one request; and no cache that could show what may not be read. */
	info->direct_io = !handle->readable;
	info->keep_cache = node->cached == stat_stamp(status);
	node->cached = has_settled(status) ? stat_stamp(status) : 0;
}

int handle_open(fuse_req_t request, struct node *node, const struct place *place, int *fd,
		struct fuse_file_info *info)
{
	struct volume *volume = volume_of(request);
	AUTO_FREE struct handle *handle = malloc(sizeof(*handle));
	int access = info->flags & O_ACCMODE;

	if (!handle || !volume_hold(volume))
		return handle ? -EACCES : -ENOMEM;
	*handle = (struct handle){
		.fd = fd_take(fd),
		.node = node,
		.standing = place->standing,
		/* Only a creator opens for reading without having been checked for it. */
		.readable = access != O_WRONLY &&
			    (!(info->flags & O_CREAT) || permit(place, OP_READ) == 0),
		.writable = access != O_RDONLY,
	};

	LOCKED(&volume->nodes.lock);
	if (S_ISREG(place->status.st_mode))
		choose_io(request, handle, &place->status, info);
	node->references++;
	handle->next = node->handles;
	node->handles = handle;
	info->fh = (uintptr_t)TAKE(handle);
	return 0;
}

void handle_free(struct handle *first)
{
	for (struct handle *handle = first, *next; handle; handle = next) {
		next = handle->next;
		locks_release_handle(handle);
		/* A backing file would keep the lock past our close. */
		if (handle->flocked)
			flock(handle->fd, LOCK_UN);
		if (handle->stream)
			closedir(handle->stream);
		else
			close(handle->fd);
		strings_clear(&handle->names);
		free(handle);
	}
}

static void unlist(struct volume *volume, fuse_req_t request, struct handle *handle)
{
	LOCKED(&volume->nodes.lock);
	struct node *node = handle->node;
	struct handle **link = &node->handles;

	while (*link != handle)
		link = &(*link)->next;
	*link = TAKE(handle->next);
	if (node->handles || !node->backing)
		return;
	if (request)
		privilege_close_backing(request, node->backing);
	node->backing = 0;
}

void handle_close(struct volume *volume, fuse_req_t request, struct handle *handle)
{
	struct node *node = handle->node;

	unlist(volume, request, handle);
	handle_free(handle);
	node_put(&volume->nodes, node, 1);
	volume_release(volume);
}
