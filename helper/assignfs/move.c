// SPDX-License-Identifier: BSD-3-Clause
/* Requests that take a name away or give another. The rules are in decide_move. */
#include <stdio.h>

#include "assignfs/created.h"
#include "assignfs/operations.h"

static void remove_entry(fuse_req_t request, fuse_ino_t parent, const char *name, int flags)
{
	PLACE(directory);
	PLACE(entry);
	struct volume *volume = volume_of(request);
	int r = place_find(request, parent, &directory);

	if (r == 0 && (r = place_enter(volume, &directory, name, &entry)) == 0 &&
	    (r = permit(&entry, OP_DELETE)) == 0)
		r = or_errno(unlinkat(directory.fd, name, flags));
	if (r == 0) {
		node_removed(&volume->nodes, node_of(request, parent), name);
		created_remove(inode_id(&directory.status), name);
	}
	reply_result(request, r);
}

void op_unlink(fuse_req_t request, fuse_ino_t parent, const char *name)
{
	remove_entry(request, parent, name, 0);
}

void op_rmdir(fuse_req_t request, fuse_ino_t parent, const char *name)
{
	remove_entry(request, parent, name, AT_REMOVEDIR);
}

static bool may_move(const struct volume *volume, const struct place *entry,
		     const struct place *target, const struct place *replaced, bool rename_in_place)
{
	const struct standing *standing = &entry->standing;

	return decide_move(&(struct move){
		.entry = *standing,
		.landed = decide_entry(volume->tree, &target->standing, standing->directory,
				       place_matrix(entry), standing->created),
		.target = &target->standing,
		.replaced = replaced ? &replaced->standing : NULL,
		.special = !standing->directory && !S_ISREG(entry->status.st_mode),
		.rename_in_place = rename_in_place,
	});
}

/* One end of a rename. */
struct end {
	struct node *parent;
	const char *name;
	struct place directory, entry;
};

static void end_clear(struct end *end)
{
	place_clear(&end->directory);
	place_clear(&end->entry);
}

static int find_ends(fuse_req_t request, struct end *from, struct end *to)
{
	const struct volume *volume = volume_of(request);
	int r = place_find(request, id_of(from->parent), &from->directory);

	if (r < 0 || (r = place_find(request, id_of(to->parent), &to->directory)) < 0 ||
	    (r = place_enter(volume, &from->directory, from->name, &from->entry)) < 0)
		return r;
	r = place_enter(volume, &to->directory, to->name, &to->entry);
	return r == -ENOENT ? 0 : r;
}

static int check_rename(const struct volume *volume, const struct end *from, const struct end *to,
			unsigned flags)
{
	bool occupied = to->entry.fd >= 0;

	if (flags & ~(unsigned)(RENAME_NOREPLACE | RENAME_EXCHANGE))
		return -EINVAL;
	if (occupied ? flags & RENAME_NOREPLACE : flags & RENAME_EXCHANGE)
		return occupied ? -EEXIST : -ENOENT;
	if (!may_move(volume, &from->entry, &to->directory, occupied ? &to->entry : NULL,
		      from->parent == to->parent))
		return -EACCES;
	if (flags & RENAME_EXCHANGE &&
	    !may_move(volume, &to->entry, &from->directory, &from->entry, false))
		return -EACCES;
	return 0;
}

/* Nothing was checked about replacing, so nothing that has arrived since may be replaced. */
static int rename_to_free_name(const struct end *from, const struct end *to)
{
	int r = or_errno(renameat2(from->directory.fd, from->name, to->directory.fd, to->name,
				   RENAME_NOREPLACE));

	if (r != -EINVAL)
		return r;
	/* NFS has no such flag. A directory can replace only an empty one. */
	if (from->entry.standing.directory)
		return or_errno(
			renameat(from->directory.fd, from->name, to->directory.fd, to->name));
	if (linkat(from->directory.fd, from->name, to->directory.fd, to->name, 0) < 0)
		return -errno;
	return or_errno(unlinkat(from->directory.fd, from->name, 0));
}

static void pass_on_creation(const struct end *end, const struct place *arrival)
{
	if (arrival && arrival->standing.created)
		created_add(inode_id(&end->directory.status), end->name, arrival->fd,
			    &arrival->status);
	else
		created_remove(inode_id(&end->directory.status), end->name);
}

static int do_rename(struct volume *volume, const struct end *from, const struct end *to,
		     unsigned flags)
{
	pthread_rwlock_wrlock(&volume->paths);
	int r = to->entry.fd < 0 ? rename_to_free_name(from, to) :
				   or_errno(renameat2(from->directory.fd, from->name,
						      to->directory.fd, to->name, flags));

	if (r == 0) {
		node_renamed(&volume->nodes, from->parent, from->name, to->parent, to->name,
			     flags & RENAME_EXCHANGE);
		pass_on_creation(from, flags & RENAME_EXCHANGE ? &to->entry : NULL);
		pass_on_creation(to, &from->entry);
	}
	pthread_rwlock_unlock(&volume->paths);
	return r;
}

void op_rename(fuse_req_t request, fuse_ino_t parent, const char *name, fuse_ino_t new_parent,
	       const char *new_name, unsigned flags)
{
	AUTO(end_clear)
	struct end from = { node_of(request, parent), name, { .fd = -1 }, { .fd = -1 } };
	AUTO(end_clear)
	struct end to = { node_of(request, new_parent), new_name, { .fd = -1 }, { .fd = -1 } };
	struct volume *volume = volume_of(request);
	int r = find_ends(request, &from, &to);

	if (r == 0 && (r = check_rename(volume, &from, &to, flags)) == 0)
		r = do_rename(volume, &from, &to, flags);
	reply_result(request, r);
}

static int make_link(fuse_req_t request, fuse_ino_t id, fuse_ino_t new_parent, const char *new_name,
		     struct place *entry)
{
	PLACE(directory);
	int r = place_find(request, id, entry);

	if (r < 0 || (r = place_find(request, new_parent, &directory)) < 0)
		return r;
	/* EPERM, as from a file system without hard links: sftp-server then tries rename. */
	if (!may_move(volume_of(request), entry, &directory, NULL, false))
		return -EPERM;
	if (linkat(AT_FDCWD, fd_name(entry->fd).text, directory.fd, new_name, AT_SYMLINK_FOLLOW) <
	    0)
		return -errno;
	/* The old name is a node of its own, whose link count the kernel has cached. */
	fuse_lowlevel_notify_inval_inode(volume_of(request)->session, id, -1, 0);
	return or_errno(fstat(entry->fd, &entry->status));
}

void op_link(fuse_req_t request, fuse_ino_t id, fuse_ino_t new_parent, const char *new_name)
{
	PLACE(entry);

	reply_entry(request, make_link(request, id, new_parent, new_name, &entry), new_parent,
		    new_name, &entry.status);
}
