// SPDX-License-Identifier: BSD-3-Clause
/* The FUSE requests that assignfs answers, by the file that has them. */
#pragma once

#include "assignfs/access/object.h"

extern const struct fuse_lowlevel_ops operations;

/* lookup.c */
void op_lookup(fuse_req_t request, fuse_ino_t parent, const char *name);
void op_forget(fuse_req_t request, fuse_ino_t id, uint64_t count);
void op_getattr(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info);
void op_readlink(fuse_req_t request, fuse_ino_t id);
void op_access(fuse_req_t request, fuse_ino_t id, int mask);
void op_statfs(fuse_req_t request, fuse_ino_t id);
/* Describe an entry to the kernel, which then holds a reference on its node. */
int entry_describe(struct node *parent, const char *name, const struct stat *status,
		   bool in_listing, struct fuse_entry_param *entry);
/* Answer with an entry, or with the error in result. */
void reply_entry(fuse_req_t request, int result, fuse_ino_t parent, const char *name,
		 const struct object *object);
void reply_attributes(fuse_req_t request, int result, fuse_ino_t id, const struct stat *status);
ino_t shown_inode(const struct filesystem *fs, struct inode_id id);

/* setattr.c */
void op_setattr(fuse_req_t request, fuse_ino_t id, struct stat *wanted, int fields,
		struct fuse_file_info *info);

/* create.c */
void op_create(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode,
	       struct fuse_file_info *info);
void op_mkdir(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode);
void op_mknod(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode, dev_t device);
void op_symlink(fuse_req_t request, const char *target, fuse_ino_t parent, const char *name);

/* remove.c */
void op_unlink(fuse_req_t request, fuse_ino_t parent, const char *name);
void op_rmdir(fuse_req_t request, fuse_ino_t parent, const char *name);

/* rename.c */
void op_rename(fuse_req_t request, fuse_ino_t parent, const char *name, fuse_ino_t new_parent,
	       const char *new_name, unsigned flags);
void op_link(fuse_req_t request, fuse_ino_t id, fuse_ino_t new_parent, const char *new_name);

/* open.c */
void op_open(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info);

/* close.c */
void op_flush(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info);
void op_release(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info);

/* read_write.c */
void op_read(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
	     struct fuse_file_info *info);
void op_write(fuse_req_t request, fuse_ino_t id, const char *data, size_t size, off_t offset,
	      struct fuse_file_info *info);
void op_copy_file_range(fuse_req_t request, fuse_ino_t from_id, off_t from_offset,
			struct fuse_file_info *from, fuse_ino_t to_id, off_t to_offset,
			struct fuse_file_info *to, size_t length, int flags);

/* file.c */
void op_fsync(fuse_req_t request, fuse_ino_t id, int data_only, struct fuse_file_info *info);
void op_fallocate(fuse_req_t request, fuse_ino_t id, int mode, off_t offset, off_t length,
		  struct fuse_file_info *info);
void op_lseek(fuse_req_t request, fuse_ino_t id, off_t offset, int whence,
	      struct fuse_file_info *info);

/* readdir.c */
void op_opendir(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info);
void op_readdirplus(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
		    struct fuse_file_info *info);

/* xattr.c */
void op_getxattr(fuse_req_t request, fuse_ino_t id, const char *name, size_t size);
void op_listxattr(fuse_req_t request, fuse_ino_t id, size_t size);
void op_setxattr(fuse_req_t request, fuse_ino_t id, const char *name, const char *value,
		 size_t size, int flags);
void op_removexattr(fuse_req_t request, fuse_ino_t id, const char *name);

/* lock_request.c */
void op_getlk(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info, struct flock *range);
void op_setlk(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info, struct flock *range,
	      int wait);
void op_flock(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info, int operation);
