// SPDX-License-Identifier: BSD-3-Clause
/*
 * Passthrough shares the source's own page cache, so nothing can be stale. It is used for every
 * file, however small: the kernel would refuse it to a later writer while a cached reader is open.
 *
 * Without it, a shared mapping needs the cached mode, and programs that share memory through two
 * caches would not see each other's stores. So one node on the machine gets that mode for writing; other writers get
 * the direct mode, in which the kernel refuses such a mapping.
 */
#include "assignfs/iomode.h"

#include "assignfs/claim.h"
#include "assignfs/lock.h"
#include "assignfs/pages.h"
#include "assignfs/privilege.h"

static bool is_append_only(int fd)
{
	struct statx status;

	return statx(fd, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC, 0, &status) == 0 &&
	       status.stx_attributes & STATX_ATTR_APPEND;
}

/* With node_lock held. Returns 1 if the handle was added, and 0 if passthrough is not to be had. */
static int add_with_passthrough(struct handle *handle, struct fuse_file_info *info)
{
	struct node *node = handle->node;
	bool write_only = (info->flags & O_ACCMODE) == O_WRONLY;
	/* Passthrough would let a creator read, and would let fcntl take O_APPEND away. */
	bool needs_checks =
		(!write_only && !handle->readable) || (handle->append_only && handle->writable);

	if (!node->backing && node->fs->passthrough && !node->cached_handles && !needs_checks &&
	    !handle->append_only) {
		node->backing = privilege_open_backing(node->fs->channel.device, handle->fd);
		handle->is_backing = node->backing;
	}
	if (!node->backing)
		return 0;
	/* All opens of the node must now have it. Direct I/O still comes here; mapping does not. */
	if (needs_checks && !write_only)
		return -ETXTBSY;
	info->direct_io = needs_checks;
#ifdef FUSE_CAP_PASSTHROUGH
	info->backing_id = node->backing;
#endif
	handle->mode = IO_PASSTHROUGH;
	handle_add(handle);
	return 1;
}

static int try_passthrough(struct handle *handle, struct fuse_file_info *info)
{
	LOCKED(&node_lock);

	return add_with_passthrough(handle, info);
}

static int add_with_any_mode(struct handle *handle, const struct stat *status,
			     struct fuse_file_info *info)
{
	LOCKED(&node_lock);

	/* Another open may have got passthrough since this one tried. */
	if (handle->node->backing)
		return add_with_passthrough(handle, info);
	if (handle->may_map && !handle->node->shadow)
		handle->node->shadow = shadow_new();
	if (handle->may_map && !handle->node->shadow)
		return -ENOMEM;
	bool cached = handle->writable ? handle->may_map : handle->readable;
	handle->mode = cached ? IO_CACHED : IO_DIRECT;
	info->direct_io = !cached;
	info->keep_cache = pages_may_stay(handle, status);
	handle_add(handle);
	return 1;
}

/*
 * The cached mode splits an append at each page. And whoever has locked a part of the file may be
 * sharing its memory, as SQLite does in WAL mode.
 */
static bool claim(const struct handle *handle, int flags)
{
	if (!handle->writable || !handle->readable || flags & O_APPEND)
		return false;
	return claim_mapping(handle->node, !lock_part_is_anothers(handle));
}

int iomode_add(struct handle *handle, const struct stat *status, struct fuse_file_info *info)
{
	if (handle->node->fs->passthrough || info->flags & O_APPEND)
		handle->append_only = is_append_only(handle->fd);
	int r = try_passthrough(handle, info);
	if (r != 0)
		return r;

	handle->may_map = claim(handle, info->flags);
	r = add_with_any_mode(handle, status, info);
	if (r < 0 && handle->may_map)
		claim_end_mapping(handle->node);
	return r;
}

/* Returns whether the node can still be mapped for writing. */
static bool remove_from_table(struct handle *handle)
{
	LOCKED(&node_lock);
	struct node *node = handle->node;

	handle_remove(handle);
	if (node->backing && !node->passthrough_handles) {
		privilege_close_backing(node->fs->channel.device, node->backing);
		node->backing = 0;
	}
	return node->mappers;
}

void iomode_remove(struct handle *handle)
{
	uint64_t mark = shadow_mark();
	bool has_mappers = remove_from_table(handle);

	if (!handle->may_map)
		return;
	claim_end_mapping(handle->node);
	if (!has_mappers)
		shadow_forget(handle->node->shadow, mark);
}
