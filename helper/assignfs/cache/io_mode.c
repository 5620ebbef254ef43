// SPDX-License-Identifier: BSD-3-Clause
/*
 * Passthrough shares the source's own page cache, so nothing can be stale. It is used for every
 * file, however small: the kernel would refuse it to a later writer while a cached reader is open.
 *
 * Without it, a shared mapping needs the cached mode, and programs that share memory through two
 * caches would not see each other's stores. So one node on the machine gets that mode for writing;
 * other writers get the direct mode, in which the kernel refuses such a mapping.
 */
#include "assignfs/cache/io_mode.h"

#include <linux/openat2.h>

#include "assignfs/cache/pages.h"
#include "assignfs/confine/descriptors.h"
#include "assignfs/confine/privilege.h"
#include "assignfs/lock/lock.h"
#include "assignfs/lock/other_logins.h"

static bool is_append_only(int fd)
{
	struct statx status;

	return statx(fd, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC, 0, &status) == 0 &&
	       status.stx_attributes & STATX_ATTR_APPEND;
}

/* Passthrough would let a creator read, and would let fcntl take O_APPEND away. */
static bool needs_checks(const struct handle *handle, int flags)
{
	bool write_only = (flags & O_ACCMODE) == O_WRONLY;

	return (!write_only && !handle->readable) || (handle->append_only && handle->writable);
}

/* With node_lock held. Returns 1 if the handle was added, and 0 if the node has no passthrough. */
static int add_with_passthrough(struct handle *handle, struct fuse_file_info *info)
{
	if (!handle->node->backing)
		return 0;
	/* All opens of the node must now have it. Direct I/O still comes here; mapping does not. */
	if (needs_checks(handle, info->flags) && (info->flags & O_ACCMODE) != O_WRONLY)
		return -ETXTBSY;
	if (handle->writable && handle->node->backing_is_read_only)
		return -ETXTBSY;
	info->direct_io = needs_checks(handle, info->flags);
#ifdef FUSE_CAP_PASSTHROUGH
	info->backing_id = handle->node->backing;
#endif
	handle->mode = IO_PASSTHROUGH;
	handle_add(handle);
	return 1;
}

struct backing {
	int id;
	bool is_read_only;
};

/* The node takes the backing file, and sets its id to 0, if it has none and may have one. */
static int try_backing(struct handle *handle, struct backing *backing, struct fuse_file_info *info)
{
	LOCKED(&node_lock);
	struct node *node = handle->node;

	if (backing->id && !node->backing && !node->cached_handles) {
		node->backing = backing->id;
		node->backing_is_read_only = backing->is_read_only;
		handle->is_backing = !backing->is_read_only;
		backing->id = 0;
	}
	return add_with_passthrough(handle, info);
}

/* The same file in the source's read-only copy. */
static int open_read_only(const struct handle *handle)
{
	const struct filesystem *fs = handle->node->fs;
	char path[PATH_MAX];
	const char *inside = descriptors_path_below(handle->fd, fs->source, path);
	struct stat status;

	if (!inside)
		return -ESTALE;
	AUTO_CLOSE int found = fd_open(fs->read_only, inside, O_PATH | O_NOFOLLOW,
				       RESOLVE_BENEATH | RESOLVE_NO_SYMLINKS);
	if (found < 0 || fstat(found, &status) < 0 || !inode_is(handle->node->id, &status))
		return -ESTALE;
	return or_errno(open(descriptors_name(found).text, O_RDONLY | O_CLOEXEC));
}

/* The monitor takes no file that passthrough would let us write although the user cannot. */
static struct backing open_backing(const struct handle *handle, const struct stat *status)
{
	const struct filesystem *fs = handle->node->fs;

	if (handle->writable || status->st_uid == fs->uid || fs->read_only < 0 ||
	    faccessat(handle->fd, "", W_OK, AT_EMPTY_PATH | AT_EACCESS) == 0)
		return (struct backing){ .id = privilege_open_backing(fs, handle->fd) };
	AUTO_CLOSE int fd = open_read_only(handle);
	return (struct backing){ fd < 0 ? 0 : privilege_open_backing(fs, fd), true };
}

static int try_passthrough(struct handle *handle, const struct stat *status,
			   struct fuse_file_info *info)
{
	const struct filesystem *fs = handle->node->fs;
	struct backing backing = { 0 };
	int r = try_backing(handle, &backing, info);

	if (r != 0 || !fs->passthrough || handle->append_only || needs_checks(handle, info->flags))
		return r;
	backing = open_backing(handle, status);
	r = try_backing(handle, &backing, info);
	if (backing.id)
		privilege_close_backing(fs, backing.id);
	return r;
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
static bool may_map(const struct handle *handle, int flags)
{
	if (!handle->writable || !handle->readable || flags & O_APPEND)
		return false;
	return other_logins_begin_mapping(handle->node, !lock_part_is_anothers(handle));
}

int io_mode_add(struct handle *handle, const struct stat *status, struct fuse_file_info *info)
{
	if (handle->node->fs->passthrough || info->flags & O_APPEND)
		handle->append_only = is_append_only(handle->fd);
	int r = try_passthrough(handle, status, info);
	if (r != 0)
		return r;

	handle->may_map = may_map(handle, info->flags);
	r = add_with_any_mode(handle, status, info);
	if (r < 0 && handle->may_map)
		other_logins_end_mapping(handle->node);
	return r;
}

/* Returns the node's backing id if nothing uses that any more, and otherwise 0. */
static int remove_from_table(struct handle *handle)
{
	LOCKED(&node_lock);
	struct node *node = handle->node;
	int backing = node->backing;

	handle_remove(handle);
	if (node->passthrough_handles)
		return 0;
	node->backing = 0;
	return backing;
}

void io_mode_remove(struct handle *handle)
{
	struct node *node = handle->node;
	int backing = remove_from_table(handle);
	uint64_t mark = shadow_mark();

	if (backing)
		privilege_close_backing(node->fs, backing);
	if (!handle->may_map)
		return;
	other_logins_end_mapping(node);
	if (!pages_may_be_mapped(node))
		shadow_forget(node->shadow, mark);
}
