// SPDX-License-Identifier: BSD-3-Clause
/* chmod, chown, truncate and utimes, which the kernel sends as one request. */
#include "assignfs/access/modes.h"
#include "assignfs/cache/attributes.h"
#include "assignfs/cache/pages.h"
#include "assignfs/confine/descriptors.h"
#include "assignfs/confine/privilege.h"
#include "assignfs/log/audit.h"
#include "assignfs/ops/find.h"
#include "assignfs/ops/table.h"

#define MODE FUSE_SET_ATTR_MODE
#define SIZE FUSE_SET_ATTR_SIZE
#define OWNER (FUSE_SET_ATTR_UID | FUSE_SET_ATTR_GID)
#define TIMES (FUSE_SET_ATTR_ATIME | FUSE_SET_ATTR_MTIME)

/* cp -p and install set the owner that a file has anyway. */
static int check_owner(const struct object *object, const struct stat *wanted, int fields)
{
	bool same_user = !(fields & FUSE_SET_ATTR_UID) || wanted->st_uid == object->status.st_uid;
	bool same_group = !(fields & FUSE_SET_ATTR_GID) || wanted->st_gid == object->status.st_gid;

	if (permit(object, OP_ALTER) == 0)
		return 0;
	if (permit(object, OP_SET_MODE) < 0)
		return -EACCES;
	if (same_user && same_group)
		return 0;
	/* In a set-gid directory, cp -p asks for the old group, and puts up only with EPERM. */
	return fields & FUSE_SET_ATTR_UID ? -EPERM : -EACCES;
}

static int check(const struct object *object, const struct stat *wanted, int fields)
{
	if (fields & MODE && permit(object, OP_SET_MODE) < 0)
		return -EACCES;
	if (fields & TIMES && permit(object, OP_SET_TIMES) < 0)
		return -EACCES;
	return fields & OWNER ? check_owner(object, wanted, fields) : 0;
}

static struct timespec time_for(int fields, int given, int now, struct timespec time)
{
	if (!(fields & given) || fields & now)
		time.tv_nsec = fields & given ? UTIME_NOW : UTIME_OMIT;
	return time;
}

static int apply(const struct filesystem *fs, const struct object *object,
		 const struct stat *wanted, int fields)
{
	struct fd_name name = descriptors_name(object->fd);
	const struct timespec times[] = {
		time_for(fields, FUSE_SET_ATTR_ATIME, FUSE_SET_ATTR_ATIME_NOW, wanted->st_atim),
		time_for(fields, FUSE_SET_ATTR_MTIME, FUSE_SET_ATTR_MTIME_NOW, wanted->st_mtim),
	};
	bool sets_group = fields & FUSE_SET_ATTR_GID && !modes_keeps_group(fs, wanted->st_gid);

	if (fields & OWNER &&
	    chown(name.text, fields & FUSE_SET_ATTR_UID ? wanted->st_uid : (uid_t)-1,
		  sets_group ? wanted->st_gid : (gid_t)-1) < 0)
		return -errno;
	/* Beside an owner, a mode is the kernel clearing set-id bits, which chown has done. */
	int r = fields & MODE && !(fields & OWNER) ? modes_chmod(fs, object, wanted->st_mode) : 0;
	if (r < 0)
		return r;
	return fields & TIMES ? or_errno(utimensat(AT_FDCWD, name.text, times, 0)) : 0;
}

static int change(fuse_req_t request, fuse_ino_t id, const struct stat *wanted, int fields,
		  struct stat *after)
{
	OBJECT(object);
	int r = find_object(request, id, TO_CHANGE, &object);

	if (r < 0)
		return r;
	r = check(&object, wanted, fields);
	if (r < 0)
		return r;
	r = apply(filesystem_of(request), &object, wanted, fields);
	if (r < 0)
		return r;
	/* The kernel leaves search permission to us, and would go on showing what lies beneath. */
	if (object.access.directory && fields & (MODE | OWNER) &&
	    faccessat(object.fd, ".", X_OK, AT_EACCESS) < 0)
		attributes_forget_all();
	return or_errno(fstat(object.fd, after));
}

/*
 * Unless libfuse can tell it not to, the kernel asks for a chmod before it writes to a set-id file.
 * That takes neither A nor ownership: whoever has the file open for writing can clear those bits.
 */
static bool clear_set_id(const struct node *node, mode_t wanted, struct stat *after)
{
	AUTO(handle_release) struct handle *writer = handle_get(node, true);

	if (!node->fs->kernel_clears_set_id || !writer || fstat(writer->fd, after) < 0)
		return false;
	mode_t cleared = mode_without_set_id(after->st_mode);

	if (cleared == (after->st_mode & 07777) || cleared != (wanted & 07777))
		return false;
	/* Where even this fails, the source's write will do it. */
	privilege_clear_set_id(writer->fd);
	return fstat(writer->fd, after) == 0;
}

static int truncate_open(const struct handle *handle, off_t size, struct stat *after)
{
	if (!handle->writable)
		return -EACCES;
	if (ftruncate(handle->fd, size) < 0)
		return -errno;
	return or_errno(fstat(handle->fd, after));
}

static int truncate_by_path(fuse_req_t request, fuse_ino_t id, off_t size, struct stat *after)
{
	OBJECT(object);
	int r = find_object(request, id, TO_OPEN, &object);

	if (r < 0)
		return r;
	if (permit(&object, OP_WRITE) < 0)
		return -EACCES;
	if (truncate(descriptors_name(object.fd).text, size) < 0)
		return -errno;
	return or_errno(fstat(object.fd, after));
}

void op_setattr(fuse_req_t request, fuse_ino_t id, struct stat *wanted, int fields,
		struct fuse_file_info *info)
{
	struct node *node = node_of(request, id);
	int asked = fields & (MODE | SIZE | OWNER | TIMES), r;
	struct stat after = { 0 };

	pages_end_write(node);
	/* What is left of the kernel's clearing of set-id bits, where we may see to that. */
	if (!asked) {
		op_getattr(request, id, info);
		return;
	}
	/* Truncating sets the time and clears set-id bits itself, so other fields do not count. */
	if (asked & SIZE) {
		pages_drop_range(node->id, node, 0, 0);
		r = info ? truncate_open(handle_of(info), wanted->st_size, &after) :
			   truncate_by_path(request, id, wanted->st_size, &after);
		pages_drop_range(node->id, node, 0, 0);
		if (r == 0)
			attributes_note_truncation(node, after.st_size);
	} else {
		r = change(request, id, wanted, fields, &after);
	}
	if (r < 0 && asked == MODE && clear_set_id(node, wanted->st_mode, &after))
		r = 0;
	attributes_forget_file(node->id, node);
	audit(request, "setattr", id, NULL, r);
	reply_attributes(request, r, id, &after);
}
