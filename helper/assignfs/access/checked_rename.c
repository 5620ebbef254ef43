// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/access/checked_rename.h"

#include <stdio.h>
#include <string.h>

#include "assignfs/access/temp_name.h"
#include "assignfs/confine/descriptors.h"
#include "base/ascii.h"

bool rename_is_allowed(const struct filesystem *fs, const struct object *entry,
		       const struct object *target, const struct object *replaced,
		       enum move_kind kind)
{
	const struct access *access = &entry->access;

	return decide_move(&(struct move){
		.entry = *access,
		.landed = decide_entry(fs->tree, &target->access, access->directory,
				       object_matrix(entry), access->created),
		.target = &target->access,
		.replaced = replaced ? &replaced->access : NULL,
		.special = !access->directory && !S_ISREG(entry->status.st_mode),
		.link = kind == MOVE_LINK,
		.rename_in_place = kind == MOVE_RENAME_IN_PLACE,
	});
}

static int check(const struct filesystem *fs, const struct end *from, const struct end *to,
		 unsigned flags)
{
	const struct object *replaced = to->entry.fd >= 0 ? &to->entry : NULL;

	if (flags & ~(unsigned)(RENAME_NOREPLACE | RENAME_EXCHANGE))
		return -EINVAL;
	if (replaced ? flags & RENAME_NOREPLACE : flags & RENAME_EXCHANGE)
		return replaced ? -EEXIST : -ENOENT;
	if (!rename_is_allowed(fs, &from->entry, &to->directory, replaced,
			       from->parent == to->parent ? MOVE_RENAME_IN_PLACE : MOVE_RENAME))
		return -EACCES;
	if (flags & RENAME_EXCHANGE &&
	    !rename_is_allowed(fs, &to->entry, &from->directory, &from->entry, MOVE_RENAME))
		return -EACCES;
	return 0;
}

static int rename_ends(const struct end *from, const struct end *to, unsigned flags)
{
	return or_errno(
		renameat2(from->directory.fd, from->name, to->directory.fd, to->name, flags));
}

/* Whether the object was last known by this name, even if it has been replaced there since. */
static bool went_to(const struct object *object, int directory, const char *name)
{
	char path[PATH_MAX];
	const char *rest = descriptors_path_below(object->fd, directory, path);

	rest = rest ? string_after(rest, name) : NULL;
	return rest && (!*rest || strcmp(rest, " (deleted)") == 0);
}

/*
 * origin's entry has been renamed to name in directory. If what arrived is not the object that was
 * checked, make it the entry, with the access that it had at its origin. Returns whether so.
 */
static bool another_arrived(const struct filesystem *fs, struct end *origin, int directory,
			    const char *name)
{
	struct object *entry = &origin->entry;
	struct stat status;
	int r = or_errno(fstatat(directory, name, &status, AT_SYMLINK_NOFOLLOW));

	if (r == -ENOENT || (r == 0 && inode_is(inode_id(&entry->status), &status)) ||
	    went_to(entry, directory, name))
		return false;
	AUTO_CLOSE int fd = fd_open(directory, name, O_PATH | O_NOFOLLOW, 0);
	/* What cannot be looked at has no rights. */
	if (fd < 0 || fstat(fd, &entry->status) < 0) {
		entry->access = (struct access){ 0 };
		return true;
	}
	fd_replace(&entry->fd, fd_take(&fd));
	object_decide(fs, &origin->directory.access, false, entry);
	return true;
}

/* And back again, if what was moved turns out to be something that may not be. */
static int move_to_free_name(const struct filesystem *fs, struct end *from, const struct end *to)
{
	int directory = to->directory.fd;
	int r = temp_name_move(from->directory.fd, from->name, directory, to->name);

	if (r < 0 || !another_arrived(fs, from, directory, to->name))
		return r;
	r = check(fs, from, to, 0);
	if (r < 0)
		temp_name_move(directory, to->name, from->directory.fd, from->name);
	return r;
}

static int exchange(const struct filesystem *fs, struct end *from, struct end *to)
{
	int r = rename_ends(from, to, RENAME_EXCHANGE);

	if (r < 0)
		return r;
	another_arrived(fs, from, to->directory.fd, to->name);
	another_arrived(fs, to, from->directory.fd, from->name);
	r = check(fs, from, to, RENAME_EXCHANGE);
	if (r < 0)
		rename_ends(from, to, RENAME_EXCHANGE);
	return r;
}

/* Whether Unix permissions would let the user take a name of entry out of directory. */
static bool can_be_removed(const struct filesystem *fs, const struct object *directory,
			   const struct object *entry)
{
	struct statx attributes;

	if (faccessat(directory->fd, ".", W_OK | X_OK, AT_EACCESS) < 0 ||
	    fd_peek(directory->fd, &attributes) < 0 ||
	    attributes.stx_attributes & STATX_ATTR_APPEND)
		return false;
	return !(directory->status.st_mode & S_ISVTX) || directory->status.st_uid == fs->uid ||
	       entry->status.st_uid == fs->uid;
}

/* File systems do this for a rename over a file, so that a crash leaves the old or the new. */
static void start_writing(const struct object *entry)
{
	AUTO_CLOSE int fd = -1;

	if (S_ISREG(entry->status.st_mode))
		fd = open(descriptors_name(entry->fd).text, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (fd >= 0)
		sync_file_range(fd, 0, 0, SYNC_FILE_RANGE_WRITE);
}

static bool leads_to(int directory, const char *name, const struct object *entry)
{
	struct stat status;

	return fstatat(directory, name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
	       inode_is(inode_id(&entry->status), &status);
}

/* -EAGAIN if the name no longer leads to the entry. */
static int remove_old_name(const struct end *from)
{
	struct temp_name temp = temp_name_new();
	int directory = from->directory.fd;

	if (!leads_to(directory, from->name, &from->entry))
		return -EAGAIN;
	int r = or_errno(renameat(directory, from->name, directory, temp.text));
	if (temp_name_lacks_room(r))
		return or_errno(unlinkat(directory, from->name, 0));
	if (r < 0)
		return r == -ENOENT ? -EAGAIN : r;
	r = leads_to(directory, temp.text, &from->entry) ?
		    or_errno(unlinkat(directory, temp.text, 0)) :
		    -EAGAIN;
	if (r < 0)
		temp_name_move(directory, temp.text, directory, from->name);
	return r;
}

/* temp is a link to from's entry. An exchange puts what is replaced there, to be checked. */
static int replace_from_temp(const struct filesystem *fs, const struct end *from, struct end *to,
			     const char *temp)
{
	int directory = to->directory.fd;
	int r = or_errno(renameat2(directory, temp, directory, to->name, RENAME_EXCHANGE));

	if (r < 0)
		return r == -ENOENT ? -EAGAIN : r;
	another_arrived(fs, to, directory, temp);
	r = to->entry.access.directory ? -EISDIR : check(fs, from, to, 0);
	if (r == 0)
		r = remove_old_name(from);
	if (r < 0)
		renameat2(directory, temp, directory, to->name, RENAME_EXCHANGE);
	else
		unlinkat(directory, temp, 0);
	return r;
}

/*
 * The old name must stay until the new one is in place, since programs use it as a lock. And it
 * must never show the replaced file, which could be written to there, or have more rights. So a
 * link to the entry does the replacing. Where there can be none, a plain rename has to do.
 */
static int replace(const struct filesystem *fs, struct end *from, struct end *to)
{
	struct temp_name temp = temp_name_new();
	int directory = to->directory.fd;

	/* Two names of one file both stay. */
	if (inode_is(inode_id(&from->entry.status), &to->entry.status))
		return 0;
	if (from->entry.access.directory || to->entry.access.directory ||
	    !can_be_removed(fs, &from->directory, &from->entry) ||
	    !can_be_removed(fs, &to->directory, &from->entry))
		return rename_ends(from, to, 0);
	start_writing(&from->entry);
	if (linkat(AT_FDCWD, descriptors_name(from->entry.fd).text, directory, temp.text,
		   AT_SYMLINK_FOLLOW) < 0)
		return errno == ENOENT ? -EAGAIN : rename_ends(from, to, 0);

	int r = replace_from_temp(fs, from, to, temp.text);
	if (r < 0 && leads_to(directory, temp.text, &from->entry))
		unlinkat(directory, temp.text, 0);
	/* NFS cannot exchange. */
	return r == -EINVAL ? rename_ends(from, to, 0) : r;
}

int rename_checked(const struct filesystem *fs, struct end *from, struct end *to, unsigned flags)
{
	int r = check(fs, from, to, flags);

	if (r < 0)
		return r;
	if (!(flags & RENAME_NOREPLACE) &&
	    decide_move_any(fs->tree, &from->directory.access, &to->directory.access,
			    flags & RENAME_EXCHANGE))
		return rename_ends(from, to, flags);
	if (flags & RENAME_EXCHANGE)
		return exchange(fs, from, to);
	if (to->entry.fd >= 0)
		r = replace(fs, from, to);
	else
		r = move_to_free_name(fs, from, to);
	/* Something that is yet to be checked has taken the name since it was found free. */
	return r == -EEXIST && !(flags & RENAME_NOREPLACE) ? -EAGAIN : r;
}
