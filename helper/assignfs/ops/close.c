// SPDX-License-Identifier: BSD-3-Clause
/*
 * Each close(2) sends FLUSH and waits for it. The last one also sends RELEASE, but does not wait,
 * and only that ends a flock, an open-file-description lock or the right to map. So between the
 * two, the handle is marked as closing, and whoever runs into its lock waits to see.
 */
#include "assignfs/ops/close.h"

#include <sys/sysmacros.h>

#include "assignfs/cache/io_mode.h"
#include "assignfs/cache/pages.h"
#include "assignfs/cache/revalidate.h"
#include "assignfs/lock/lock.h"
#include "assignfs/lock/other_logins.h"
#include "assignfs/log/audit.h"
#include "assignfs/ops/lock_request.h"
#include "assignfs/ops/table.h"

static void mark_as_closing(struct handle *handle)
{
	LOCKED(&node_lock);

	if (!handle->flocked && !handle->lock_owners && !handle->may_map)
		return;
	if (!handle->closing_until && !other_logins_begin_closing(handle->node->id))
		return;
	handle->closing_until = clock_now() + CLOSE_GRACE;
	events_schedule(&handle->node->fs->close_timer, handle->closing_until);
}

static void unmark(struct handle *handle, usec_t if_over_by)
{
	LOCKED(&node_lock);

	if (handle->closing_until > if_over_by) {
		events_schedule(&handle->node->fs->close_timer, handle->closing_until);
	} else if (handle->closing_until) {
		other_logins_end_closing(handle->node->id);
		handle->closing_until = 0;
	}
}

static bool is_closing_in_filesystem(const struct handle *handle, const void *fs)
{
	return handle->closing_until && handle->node->fs == fs;
}

void close_review(struct channel *channel)
{
	AUTO(handle_set_clear) struct handle_set set = { 0 };
	struct filesystem *fs = filesystem_of_channel(channel);

	if (handles_collect(NULL, is_closing_in_filesystem, fs, &set) < 0)
		events_schedule(&fs->close_timer, clock_now() + CLOSE_GRACE);
	for (size_t i = 0; i < set.count; i++)
		unmark(set.items[i], clock_now());
}

void close_handle(struct handle *handle)
{
	struct filesystem *fs = handle->node->fs;

	audit_close(handle, true, 0);
	if (lock_release_handle(handle))
		waiters_wake(fs);
	io_mode_remove(handle);
	unmark(handle, NEVER);
	handle_put(handle);
	filesystem_release(fs);
}

void close_all(const struct filesystem *fs)
{
	for (struct handle *handle; (handle = handle_any(fs));)
		close_handle(handle);
}

/* Closing a copy has a network file system report what it could not write. */
static int flush_source(const struct handle *handle)
{
	bool on_a_disk = major(handle->node->id.device) != 0;
	int copy = on_a_disk || !handle->writable ? -1 : fd_copy(handle->fd);

	return copy < 0 ? 0 : or_errno(close(copy));
}

static void write_back(const struct handle *handle)
{
	usec_t since = 0, deadline = clock_now() + SECOND;

	while (revalidate_before_unlock(handle->node, &since) < 0 && clock_now() < deadline)
		poll(NULL, 0, 1);
}

void op_flush(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
	struct handle *handle = handle_of(info);

	(void)id;
	pages_confirm_open(handle);
	/* Now, while the caller waits: any of its locks may be about to end. */
	if (lock_is_exclusive(handle, info->lock_owner))
		write_back(handle);
	int r = flush_source(handle);
	if (lock_release_owner(handle, info->lock_owner))
		waiters_wake(filesystem_of(request));
	mark_as_closing(handle);
	audit_close(handle, false, r);
	reply_result(request, r);
}

void op_release(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
	(void)id;
	close_handle(handle_of(info));
	reply_result(request, 0);
}
