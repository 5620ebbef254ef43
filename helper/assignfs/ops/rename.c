// SPDX-License-Identifier: BSD-3-Clause
/* Requests that give an entry another name: rename and link. */
#include <stdio.h>

#include "assignfs/access/checked_rename.h"
#include "assignfs/access/created.h"
#include "assignfs/cache/attributes.h"
#include "assignfs/confine/descriptors.h"
#include "assignfs/log/audit.h"
#include "assignfs/ops/find.h"
#include "assignfs/ops/table.h"

/* How often to start again when the source keeps making and removing the target. */
#define MOST_TRIES 100

static void end_clear(struct end *end)
{
	object_clear(&end->directory);
	object_clear(&end->entry);
}

static int find_entries(const struct filesystem *fs, struct end *from, struct end *to)
{
	object_clear(&from->entry);
	object_clear(&to->entry);
	int r = object_enter(fs, &from->directory, from->name, &from->entry);
	if (r < 0)
		return r;
	r = object_enter(fs, &to->directory, to->name, &to->entry);
	return r == -ENOENT ? 0 : r;
}

static void pass_on_creation(const struct end *end, const struct object *arrival)
{
	if (arrival && arrival->access.created)
		created_add(inode_id(&end->directory.status), end->name, arrival->fd,
			    &arrival->status);
	else
		created_remove(inode_id(&end->directory.status), end->name);
}

static void note_rename(struct filesystem *fs, const struct end *from, const struct end *to,
			bool exchange)
{
	bool replaced = to->entry.fd >= 0;

	node_renamed(&fs->nodes, from->parent, from->name, to->parent, to->name, exchange);
	/* Between two names of one file, nothing has happened. */
	if (replaced && inode_is(inode_id(&from->entry.status), &to->entry.status))
		return;
	pass_on_creation(from, exchange ? &to->entry : NULL);
	pass_on_creation(to, &from->entry);
	attributes_forget_file(inode_id(&from->entry.status), NULL);
	if (replaced)
		attributes_forget_file(inode_id(&to->entry.status), NULL);
}

static int try_rename(struct filesystem *fs, struct end *from, struct end *to, unsigned flags)
{
	int r = find_entries(fs, from, to);

	if (r < 0)
		return r;
	pthread_rwlock_wrlock(&fs->paths);
	r = rename_checked(fs, from, to, flags);
	if (r == 0)
		note_rename(fs, from, to, flags & RENAME_EXCHANGE);
	pthread_rwlock_unlock(&fs->paths);
	return r;
}

static int rename_entry(fuse_req_t request, struct end *from, struct end *to, unsigned flags)
{
	int r = object_find(request, id_of(from->parent), &from->directory);

	if (r < 0)
		return r;
	r = object_find(request, id_of(to->parent), &to->directory);
	if (r < 0)
		return r;
	for (int tries = 0; tries < MOST_TRIES; tries++) {
		r = try_rename(filesystem_of(request), from, to, flags);
		if (r != -EAGAIN)
			return r;
	}
	return -EBUSY;
}

void op_rename(fuse_req_t request, fuse_ino_t parent, const char *name, fuse_ino_t new_parent,
	       const char *new_name, unsigned flags)
{
	AUTO(end_clear)
	struct end from = { node_of(request, parent), name, { .fd = -1 }, { .fd = -1 } };
	AUTO(end_clear)
	struct end to = { node_of(request, new_parent), new_name, { .fd = -1 }, { .fd = -1 } };
	int r = rename_entry(request, &from, &to, flags);

	audit_move(request, flags & RENAME_EXCHANGE ? "exchange" : "rename", parent, name,
		   new_parent, new_name, r);
	reply_result(request, r);
}

static int make_link(fuse_req_t request, fuse_ino_t id, fuse_ino_t new_parent, const char *new_name,
		     struct object *entry)
{
	OBJECT(directory);
	int r = object_find(request, new_parent, &directory);

	if (r < 0)
		return r;
	r = find_object(request, id, TO_LINK, entry);
	if (r < 0)
		return r;
	/* EPERM, as from a file system without hard links: sftp-server then tries rename. */
	if (!rename_is_allowed(filesystem_of(request), entry, &directory, NULL, MOVE_LINK))
		return -EPERM;
	if (linkat(AT_FDCWD, descriptors_name(entry->fd).text, directory.fd, new_name,
		   AT_SYMLINK_FOLLOW) < 0)
		return -errno;
	/* Each other name is a node of its own, whose link count the kernel has cached. */
	attributes_forget_file(inode_id(&entry->status), NULL);
	return or_errno(fstat(entry->fd, &entry->status));
}

void op_link(fuse_req_t request, fuse_ino_t id, fuse_ino_t new_parent, const char *new_name)
{
	OBJECT(entry);
	int r = make_link(request, id, new_parent, new_name, &entry);

	audit_move(request, "link", id, NULL, new_parent, new_name, r);
	reply_entry(request, r, new_parent, new_name, &entry);
}
