// SPDX-License-Identifier: BSD-3-Clause
/* Requests that only look at an entry. */
#include <sys/statvfs.h>

#include "assignfs/cache/attributes.h"
#include "assignfs/cache/pages.h"
#include "assignfs/confine/descriptors.h"
#include "assignfs/log/audit.h"
#include "assignfs/ops/find.h"
#include "assignfs/ops/retry.h"
#include "assignfs/ops/table.h"
#include "assignfs/state/handle.h"
#include "base/hash.h"

/* The source's own number, made distinct where a submount's could be the same. */
ino_t shown_inode(const struct filesystem *fs, struct inode_id id)
{
	if (id.device == fs->nodes.root.id.device)
		return id.inode;
	return id.inode ^ hash_bytes(HASH_START, &id.device, sizeof(id.device)) << 40;
}

static struct stat shown(const struct filesystem *fs, const struct stat *status)
{
	struct stat copy = *status;

	copy.st_ino = shown_inode(fs, inode_id(status));
	return copy;
}

int entry_describe(struct node *parent, const char *name, const struct stat *status,
		   bool in_listing, struct fuse_entry_param *entry)
{
	struct node *node = node_get(&parent->fs->nodes, parent, name, status);

	if (!node)
		return -ENOMEM;
	*entry = (struct fuse_entry_param){ .ino = id_of(node),
					    .attr = shown(parent->fs, status),
					    .attr_timeout = attributes_time_limit(node, status),
					    .entry_timeout =
						    attributes_name_time_limit(node, in_listing) };
	return 0;
}

void reply_entry(fuse_req_t request, int result, fuse_ino_t parent, const char *name,
		 const struct object *object)
{
	struct filesystem *fs = filesystem_of(request);
	struct fuse_entry_param entry;

	if (result >= 0)
		result = entry_describe(node_of(request, parent), name, &object->status, false,
					&entry);
	if (result < 0) {
		reply_result(request, result);
		return;
	}
	struct node *node = node_of(request, entry.ino);
	retry_looked_up(request, node, object);
	if (fuse_reply_entry(request, &entry) < 0)
		node_put(&fs->nodes, node, 1);
}

void reply_attributes(fuse_req_t request, int result, fuse_ino_t id, const struct stat *status)
{
	if (result < 0) {
		reply_result(request, result);
		return;
	}
	struct stat attributes = shown(filesystem_of(request), status);
	fuse_reply_attr(request, &attributes, attributes_time_limit(node_of(request, id), status));
}

/* A missing name is never cached, so a file that appears on the source opens at once. */
void op_lookup(fuse_req_t request, fuse_ino_t parent, const char *name)
{
	OBJECT(directory);
	OBJECT(entry);
	int r = object_find(request, parent, &directory);

	if (r == 0)
		r = object_enter(filesystem_of(request), &directory, name, &entry);
	if (r == -ENOENT) {
		node_missing(&filesystem_of(request)->nodes, node_of(request, parent), name);
		retry_looked_up(request, NULL, &entry);
	}
	audit_refusal(request, "lookup", parent, name, r);
	reply_entry(request, r, parent, name, &entry);
}

void op_forget(fuse_req_t request, fuse_ino_t id, uint64_t count)
{
	node_put(&filesystem_of(request)->nodes, node_of(request, id), count);
	fuse_reply_none(request);
}

/* After a write, the kernel asks for the attributes before it reads from its cache again. */
static int stat_before_read(const struct handle *handle, struct stat *status)
{
	if (pages_are_in_doubt(handle->node))
		pages_refresh(handle);
	return or_errno(fstat(handle->fd, status));
}

/* fstat(2) comes without its handle, and must work for whoever was passed the descriptor. */
void op_getattr(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
	OBJECT(object);
	int r = info ? stat_before_read(handle_of(info), &object.status) :
		       find_object(request, id, TO_LOOK, &object);
	AUTO(handle_release)
	struct handle *any = r < 0 ? handle_get(node_of(request, id), false) : NULL;

	if (any)
		r = or_errno(fstat(any->fd, &object.status));
	reply_attributes(request, r, id, &object.status);
}

void op_readlink(fuse_req_t request, fuse_ino_t id)
{
	OBJECT(object);
	char target[PATH_MAX];
	int r = find_object(request, id, TO_LOOK, &object);

	if (r == 0)
		r = permit(&object, OP_READ_LINK);
	if (r == 0)
		r = or_errno(readlinkat(object.fd, "", target, sizeof(target) - 1));
	audit_refusal(request, "readlink", id, NULL, r);
	if (r < 0) {
		reply_result(request, r);
		return;
	}
	target[r] = '\0';
	fuse_reply_readlink(request, target);
}

static int check_access(const struct object *object, int mask)
{
	static const struct {
		int bit;
		enum operation on_file, on_directory;
	} meanings[] = {
		{ R_OK, OP_READ, OP_ENTER },
		{ W_OK, OP_WRITE, OP_CREATE_FILE },
		{ X_OK, OP_EXECUTE, OP_ENTER },
	};
	bool directory = object->access.directory;

	for (size_t i = 0; i < COUNT(meanings); i++)
		if (mask & meanings[i].bit &&
		    permit(object, directory ? meanings[i].on_directory : meanings[i].on_file) < 0)
			return -EACCES;
	/* A drop box is listed without reading its source. */
	if (directory && permit(object, OP_LIST_ALL) < 0)
		mask &= ~R_OK;
	/* To run a program, the kernel has us read it. */
	if (S_ISREG(object->status.st_mode) && mask & X_OK)
		mask |= R_OK;
	return or_errno(faccessat(AT_FDCWD, descriptors_name(object->fd).text, mask, AT_EACCESS));
}

void op_access(fuse_req_t request, fuse_ino_t id, int mask)
{
	OBJECT(object);
	int r = find_object(request, id, TO_CHANGE, &object);

	reply_result(request, r < 0 ? r : check_access(&object, mask));
}

void op_statfs(fuse_req_t request, fuse_ino_t id)
{
	OBJECT(object);
	struct statvfs status;
	int r = find_object(request, id, TO_LOOK, &object);

	if (r < 0 || (r = or_errno(fstatvfs(object.fd, &status))) < 0)
		reply_result(request, r);
	else
		fuse_reply_statfs(request, &status);
}
