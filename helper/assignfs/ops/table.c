// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/ops/table.h"

#define PROTOCOL_OF_LINUX_6_16 44

/*
 * Never the write-back cache, which would acknowledge what the source has not received; nor
 * default_permissions, as the source makes the Unix checks itself.
 */
static void op_init(void *data, struct fuse_conn_info *connection)
{
	unsigned wanted = FUSE_CAP_ASYNC_READ | FUSE_CAP_POSIX_LOCKS | FUSE_CAP_FLOCK_LOCKS |
			  FUSE_CAP_ATOMIC_O_TRUNC | FUSE_CAP_DONT_MASK | FUSE_CAP_AUTO_INVAL_DATA |
			  FUSE_CAP_READDIRPLUS | FUSE_CAP_PARALLEL_DIROPS | FUSE_CAP_ASYNC_DIO;
	struct filesystem *fs = data;

#ifdef FUSE_CAP_PASSTHROUGH
	/* The source clears set-id bits by itself, so the kernel need not ask before each write. */
	wanted |= FUSE_CAP_PASSTHROUGH | FUSE_CAP_HANDLE_KILLPRIV_V2;
	fs->passthrough = connection->capable & FUSE_CAP_PASSTHROUGH;
	fs->kernel_clears_set_id = !(connection->capable & FUSE_CAP_HANDLE_KILLPRIV_V2);
#else
	fs->kernel_clears_set_id = true;
#endif
	fs->kernel_tracks_write_back = connection->proto_minor >= PROTOCOL_OF_LINUX_6_16;
	connection->want = connection->capable & wanted;
	if (connection->max_write > EVENTS_MAX_WRITE)
		connection->max_write = EVENTS_MAX_WRITE;
	/* A page that the kernel held back would come behind a fence. It lowers this to its limit.
	 */
	connection->max_background = UINT16_MAX;

	/* Not before now: a source that hangs must not keep the keeper's word from other mounts. */
	if (object_set_root(fs) < 0)
		fs->revoked = true;
}

const struct fuse_lowlevel_ops operations = {
	.init = op_init,
	.lookup = op_lookup,
	.forget = op_forget,
	.getattr = op_getattr,
	.readlink = op_readlink,
	.access = op_access,
	.statfs = op_statfs,
	.setattr = op_setattr,
	.create = op_create,
	.mkdir = op_mkdir,
	.mknod = op_mknod,
	.symlink = op_symlink,
	.unlink = op_unlink,
	.rmdir = op_rmdir,
	.rename = op_rename,
	.link = op_link,
	.open = op_open,
	.release = op_release,
	.read = op_read,
	.write = op_write,
	.flush = op_flush,
	.fsync = op_fsync,
	.fallocate = op_fallocate,
	.lseek = op_lseek,
	.copy_file_range = op_copy_file_range,
	.opendir = op_opendir,
	.readdirplus = op_readdirplus,
	.fsyncdir = op_fsync,
	.releasedir = op_release,
	.getxattr = op_getxattr,
	.listxattr = op_listxattr,
	.setxattr = op_setxattr,
	.removexattr = op_removexattr,
	.getlk = op_getlk,
	.setlk = op_setlk,
	.flock = op_flock,
};
