// SPDX-License-Identifier: BSD-3-Clause
/* Opening a file, and what can be done with it then. */
#include <sys/sysmacros.h>
#include <sys/uio.h>

#include "assignfs/handle.h"
#include "assignfs/lock.h"
#include "assignfs/operations.h"

/* The kernel's __FMODE_EXEC, which it passes among the flags when execve(2) opens a file. */
#define OPEN_TO_EXECUTE 0x20

static int check_open(const struct place *place, int flags)
{
	int access = flags & O_ACCMODE;

	if (flags & OPEN_TO_EXECUTE)
		return permit(place, OP_EXECUTE) < 0 ?
			       -EACCES :
			       or_errno(faccessat(AT_FDCWD, fd_name(place->fd).text, X_OK,
						  AT_EACCESS));
	if (access != O_WRONLY && permit(place, OP_READ) < 0)
		return -EACCES;
	return access != O_RDONLY || flags & O_TRUNC ? permit(place, OP_WRITE) : 0;
}

/*
 * When the name has gone, ESTALE makes the kernel try once more. By name, it then finds the new
 * file; through /proc/self/fd it comes back here, for a file that was deleted while open.
 */
static int find_to_open(fuse_req_t request, fuse_ino_t id, struct place *place)
{
	struct node *node = node_of(request, id);
	int r = place_find(request, id, place);

	if (r != -ESTALE || node_unname(&volume_of(request)->nodes, node))
		return r;
	return place_from_handle(request, id, place) == 0 && place->status.st_nlink == 0 ? 0 : r;
}

static int open_file(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
	PLACE(place);
	struct node *node = node_of(request, id);
	int flags = info->flags & SOURCE_OPEN_FLAGS;

	place.for_reading = flags == O_RDONLY;
	int r = find_to_open(request, id, &place);

	if (r < 0 || (r = check_open(&place, info->flags)) < 0)
		return r;
	AUTO_CLOSE int fd = place.for_reading ?
				    fd_take(&place.fd) :
				    or_errno(open(fd_name(place.fd).text, flags | O_CLOEXEC));
	if (fd < 0 || (info->flags & O_TRUNC && fstat(fd, &place.status) < 0))
		return fd < 0 ? fd : -errno;
	/* A change on the source must show now, and the kernel may hold the old size. */
	if (node->told != stat_stamp(&place.status))
		fuse_lowlevel_notify_inval_inode(volume_of(request)->session, id, -1, 0);
	info->flags &= ~O_CREAT;
	return handle_open(request, node, &place, &fd, info);
}

void reply_open(fuse_req_t request, int result, const struct fuse_file_info *info)
{
	struct volume *volume = volume_of(request);

	if (result < 0)
		reply_result(request, result);
	else if (fuse_reply_open(request, info) < 0)
		handle_close(volume, NULL, handle_of(info));
}

void op_open(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
	reply_open(request, open_file(request, id, info), info);
}

void op_release(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
	(void)id;
	handle_close(volume_of(request), request, handle_of(info));
	reply_result(request, 0);
}

void op_read(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
	     struct fuse_file_info *info)
{
	struct fuse_bufvec data = FUSE_BUFVEC_INIT(size);

	(void)id;
	data.buf[0].flags = FUSE_BUF_IS_FD | FUSE_BUF_FD_SEEK | FUSE_BUF_FD_RETRY;
	data.buf[0].fd = handle_of(info)->fd;
	data.buf[0].pos = offset;
	if (handle_of(info)->readable)
		fuse_reply_data(request, &data, 0);
	else
		reply_result(request, -EACCES);
}

static void reply_written(fuse_req_t request, ssize_t count)
{
	if (count < 0)
		reply_result(request, -errno);
	else
		fuse_reply_write(request, (size_t)count);
}

/* An append goes to the source's end, which others may have moved; a mapped page to its place. */
void op_write(fuse_req_t request, fuse_ino_t id, const char *data, size_t size, off_t offset,
	      struct fuse_file_info *info)
{
	struct iovec vector = { (void *)data, size };

	(void)id;
	reply_written(request,
		      pwritev2(handle_of(info)->fd, &vector, 1, offset,
			       info->flags & O_APPEND && !info->writepage ? RWF_APPEND : 0));
}

/* Closing a copy has a network file system report what it could not write. */
void op_flush(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
	bool on_a_disk = major(handle_of(info)->node->id.device) != 0;
	int copy = on_a_disk ? -1 : fd_copy(handle_of(info)->fd);

	(void)id;
	locks_release_owner(handle_of(info), info->lock_owner);
	reply_result(request, copy < 0 ? 0 : or_errno(close(copy)));
}

void op_fsync(fuse_req_t request, fuse_ino_t id, int data_only, struct fuse_file_info *info)
{
	int fd = handle_of(info)->fd;
	int r = or_errno(data_only ? fdatasync(fd) : fsync(fd));

	(void)id;
	/* A drop box that its mode lets nobody read is held by O_PATH, which cannot be synced. */
	reply_result(request, r == -EBADF ? -EINVAL : r);
}

void op_fallocate(fuse_req_t request, fuse_ino_t id, int mode, off_t offset, off_t length,
		  struct fuse_file_info *info)
{
	(void)id;
	reply_result(request, or_errno(fallocate(handle_of(info)->fd, mode, offset, length)));
}

void op_lseek(fuse_req_t request, fuse_ino_t id, off_t offset, int whence,
	      struct fuse_file_info *info)
{
	off_t found = lseek(handle_of(info)->fd, offset, whence);

	(void)id;
	if (found < 0)
		reply_result(request, -errno);
	else
		fuse_reply_lseek(request, found);
}

void op_copy_file_range(fuse_req_t request, fuse_ino_t from_id, off_t from_offset,
			struct fuse_file_info *from, fuse_ino_t to_id, off_t to_offset,
			struct fuse_file_info *to, size_t length, int flags)
{
	(void)from_id;
	(void)to_id;
	if (!handle_of(from)->readable)
		reply_result(request, -EACCES);
	else
		reply_written(request,
			      copy_file_range(handle_of(from)->fd, &from_offset, handle_of(to)->fd,
					      &to_offset, length < INT_MAX ? length : INT_MAX,
					      (unsigned)flags));
}
