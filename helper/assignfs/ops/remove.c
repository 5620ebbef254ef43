// SPDX-License-Identifier: BSD-3-Clause
/* unlink and rmdir. */
#include <stdio.h>
#include <sys/sysmacros.h>

#include "assignfs/access/created.h"
#include "assignfs/access/temp_name.h"
#include "assignfs/cache/attributes.h"
#include "assignfs/log/audit.h"
#include "assignfs/ops/table.h"
#include "base/ascii.h"

#define TIME_TO_RELEASE SECOND

static int check(const struct filesystem *fs, const struct object *directory, const char *name,
		 struct object *entry)
{
	object_clear(entry);
	int r = object_enter(fs, directory, name, entry);

	return r < 0 ? r : permit(entry, OP_DELETE);
}

/*
 * NFS renames a file that is deleted while it is open to ".nfs" and a number, until it is closed.
 * close(2) does not wait for our RELEASE, so we may have a file open that its user has closed.
 */
static bool holds_only_deleted_files(const struct object *directory)
{
	AUTO_CLOSEDIR DIR *list = fd_list(directory->fd);
	const char *name = list ? fd_list_next(list) : NULL;
	bool any = name;

	while (name && string_after(name, ".nfs"))
		name = fd_list_next(list);
	return any && !name;
}

static void await_deleted_files(const struct object *entry)
{
	usec_t deadline = clock_now() + TIME_TO_RELEASE;

	if (!entry->access.directory || major(entry->status.st_dev) != 0)
		return;
	while (holds_only_deleted_files(entry) && clock_now() < deadline)
		poll(NULL, 0, 1);
}

/* A descriptor of ours would make NFS keep the file under another name. */
static int remove_name(const struct object *directory, const char *name, int flags,
		       struct object *entry)
{
	object_clear(entry);
	return or_errno(unlinkat(directory->fd, name, flags));
}

/* One that is known to have entries is best left where it is. */
static bool is_full_directory(const struct object *object)
{
	if (!object->access.directory)
		return false;
	AUTO_CLOSEDIR DIR *list = fd_list(object->fd);
	return list && fd_list_next(list);
}

/* entry has been checked, and is checked again under its temporary name. */
static int remove_exactly(const struct filesystem *fs, const struct object *directory,
			  const char *name, int flags, struct object *entry)
{
	struct temp_name temp = temp_name_new();

	if (is_full_directory(entry) && faccessat(directory->fd, ".", W_OK, AT_EACCESS) == 0)
		return flags & AT_REMOVEDIR ? -ENOTEMPTY : -EISDIR;
	int r = or_errno(renameat(directory->fd, name, directory->fd, temp.text));
	/* A full disk must not keep anybody from making room. */
	if (temp_name_lacks_room(r)) {
		r = check(fs, directory, name, entry);
		return r < 0 ? r : remove_name(directory, name, flags, entry);
	}
	if (r < 0)
		return r;

	r = check(fs, directory, temp.text, entry);
	if (r == 0)
		r = remove_name(directory, temp.text, flags, entry);
	if (r < 0)
		temp_name_move(directory->fd, temp.text, directory->fd, name);
	return r;
}

static int remove_entry(fuse_req_t request, fuse_ino_t parent, const char *name, int flags)
{
	OBJECT(directory);
	OBJECT(entry);
	struct filesystem *fs = filesystem_of(request);
	int r = object_find(request, parent, &directory);

	if (r < 0)
		return r;
	r = check(fs, &directory, name, &entry);
	if (r < 0)
		return r;
	await_deleted_files(&entry);
	if (decide_delete_any(fs->tree, &entry.access))
		r = remove_name(&directory, name, flags, &entry);
	else
		r = remove_exactly(fs, &directory, name, flags, &entry);
	if (r < 0)
		return r;
	const struct node *node = node_removed(&fs->nodes, node_of(request, parent), name);
	created_remove(inode_id(&directory.status), name);
	attributes_forget_file(inode_id(&entry.status), node);
	return 0;
}

static void remove_and_reply(fuse_req_t request, fuse_ino_t parent, const char *name, int flags)
{
	int r = remove_entry(request, parent, name, flags);

	audit(request, "delete", parent, name, r);
	reply_result(request, r);
}

void op_unlink(fuse_req_t request, fuse_ino_t parent, const char *name)
{
	remove_and_reply(request, parent, name, 0);
}

void op_rmdir(fuse_req_t request, fuse_ino_t parent, const char *name)
{
	remove_and_reply(request, parent, name, AT_REMOVEDIR);
}
