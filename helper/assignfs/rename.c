// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/rename.h"

#include <stdio.h>
#include <string.h>

#include "assignfs/aside.h"
#include "base/ascii.h"
#include "base/path.h"

bool rename_is_allowed(const struct volume *volume, const struct place *entry,
		       const struct place *target, const struct place *replaced, bool in_place)
{
	const struct standing *standing = &entry->standing;

	return decide_move(&(struct move){
		.entry = *standing,
		.landed = decide_entry(volume->tree, &target->standing, standing->directory,
				       place_matrix(entry), standing->created),
		.target = &target->standing,
		.replaced = replaced ? &replaced->standing : NULL,
		.special = !standing->directory && !S_ISREG(entry->status.st_mode),
		.rename_in_place = in_place,
	});
}

static int check(const struct volume *volume, const struct end *from, const struct end *to,
		 unsigned flags)
{
	const struct place *replaced = to->entry.fd >= 0 ? &to->entry : NULL;

	if (flags & ~(unsigned)(RENAME_NOREPLACE | RENAME_EXCHANGE))
		return -EINVAL;
	if (replaced ? flags & RENAME_NOREPLACE : flags & RENAME_EXCHANGE)
		return replaced ? -EEXIST : -ENOENT;
	if (!rename_is_allowed(volume, &from->entry, &to->directory, replaced,
			       from->parent == to->parent))
		return -EACCES;
	if (flags & RENAME_EXCHANGE &&
	    !rename_is_allowed(volume, &to->entry, &from->directory, &from->entry, false))
		return -EACCES;
	return 0;
}

/* Whether the check would have come out the same, whatever the two names had led to. */
static bool any_object_may_move(const struct volume *volume, const struct end *from,
				const struct end *to, unsigned flags)
{
	return !volume->tree->stored && from->directory.standing.rights & ASSIGN_V &&
	       permit(&to->directory, OP_CREATE_DIRECTORY) == 0 &&
	       (!(flags & RENAME_EXCHANGE) || permit(&from->directory, OP_CREATE_DIRECTORY) == 0);
}

static int rename_ends(const struct end *from, const struct end *to, unsigned flags)
{
	return or_errno(
		renameat2(from->directory.fd, from->name, to->directory.fd, to->name, flags));
}

/* Whether the object was last known by this name, even if it has been replaced there since. */
static bool went_to(const struct place *object, int directory, const char *name)
{
	char path[PATH_MAX], top[PATH_MAX];

	if (fd_path(object->fd, path) < 0 || fd_path(directory, top) < 0)
		return false;
	const char *rest = path_below(path, top);
	rest = rest ? string_after(rest, name) : NULL;
	return rest && (!*rest || strcmp(rest, " (deleted)") == 0);
}

/*
 * origin's entry has been renamed to name in directory. If what arrived is not the object that was
 * checked, make it the entry, with the standing that it had at its origin. Returns whether so.
 */
static bool another_arrived(const struct volume *volume, struct end *origin, int directory,
			    const char *name)
{
	PLACE(arrival);

	arrival.fd = fd_open(directory, name, O_PATH | O_NOFOLLOW, 0);
	if (arrival.fd < 0 || fstat(arrival.fd, &arrival.status) < 0)
		return false;
	if (inode_is(inode_id(&origin->entry.status), &arrival.status) ||
	    went_to(&origin->entry, directory, name))
		return false;
	place_decide(volume, &origin->directory.standing, false, &arrival);
	place_clear(&origin->entry);
	origin->entry = arrival;
	arrival.fd = -1;
	return true;
}

/* Move from's entry to a free name in to's directory, and back if it turns out not to be allowed.
 */
static int move_to_free_name(const struct volume *volume, struct end *from, const struct end *to,
			     const char *name)
{
	int directory = to->directory.fd;
	int r = aside_move(from->directory.fd, from->name, directory, name);

	if (r < 0 || !another_arrived(volume, from, directory, name))
		return r;
	r = check(volume, from, to, 0);
	if (r < 0)
		aside_move(directory, name, from->directory.fd, from->name);
	return r;
}

static int exchange(const struct volume *volume, struct end *from, struct end *to)
{
	int r = rename_ends(from, to, RENAME_EXCHANGE);

	if (r < 0)
		return r;
	another_arrived(volume, from, to->directory.fd, to->name);
	another_arrived(volume, to, from->directory.fd, from->name);
	r = check(volume, from, to, RENAME_EXCHANGE);
	if (r < 0)
		rename_ends(from, to, RENAME_EXCHANGE);
	return r;
}

static int check_kinds(const struct place *entry, const struct place *replaced)
{
	if (entry->standing.directory != replaced->standing.directory)
		return entry->standing.directory ? -ENOTDIR : -EISDIR;
	return aside_is_full_directory(replaced) ? -ENOTEMPTY : 0;
}

/* File systems do this for a rename over a file, so that a crash leaves the old or the new. */
static void start_writing(const struct place *entry)
{
	AUTO_CLOSE int fd = -1;

	if (S_ISREG(entry->status.st_mode))
		fd = open(fd_name(entry->fd).text, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (fd >= 0)
		sync_file_range(fd, 0, 0, SYNC_FILE_RANGE_WRITE);
}

/* from's entry is at spare. An exchange puts what it replaces there, to be checked and deleted. */
static int replace_from_spare(const struct volume *volume, const struct end *from, struct end *to,
			      const char *spare)
{
	int directory = to->directory.fd;
	int r = or_errno(renameat2(directory, spare, directory, to->name, RENAME_EXCHANGE));

	if (r == -ENOENT)
		return aside_move(directory, spare, directory, to->name);
	/* NFS cannot exchange. */
	if (r == -EINVAL)
		return or_errno(renameat(directory, spare, directory, to->name));
	if (r < 0)
		return r;

	another_arrived(volume, to, directory, spare);
	r = check(volume, from, to, 0);
	if (r == 0)
		r = or_errno(unlinkat(directory, spare,
				      from->entry.standing.directory ? AT_REMOVEDIR : 0));
	if (r < 0)
		renameat2(directory, spare, directory, to->name, RENAME_EXCHANGE);
	return r;
}

/*
 * By way of a spare name in the target's directory. Exchanging the two names themselves would show
 * the replaced file under the other, where it could be written to, or could have more rights.
 */
static int replace(const struct volume *volume, struct end *from, struct end *to)
{
	struct spare_name spare = aside_name();

	/* Two names of one file both stay. */
	if (inode_is(inode_id(&from->entry.status), &to->entry.status))
		return 0;
	int r = check_kinds(&from->entry, &to->entry);
	if (r < 0)
		return r;
	start_writing(&from->entry);
	r = move_to_free_name(volume, from, to, spare.text);
	if (aside_lacks_room(r))
		return rename_ends(from, to, 0);
	if (r < 0)
		return r;

	r = replace_from_spare(volume, from, to, spare.text);
	if (r < 0)
		aside_move(to->directory.fd, spare.text, from->directory.fd, from->name);
	return r;
}

int rename_checked(const struct volume *volume, struct end *from, struct end *to, unsigned flags)
{
	int r = check(volume, from, to, flags);

	if (r < 0)
		return r;
	if (!(flags & RENAME_NOREPLACE) && any_object_may_move(volume, from, to, flags))
		return rename_ends(from, to, flags);
	if (flags & RENAME_EXCHANGE)
		return exchange(volume, from, to);
	if (to->entry.fd >= 0)
		r = replace(volume, from, to);
	else
		r = move_to_free_name(volume, from, to, to->name);
	/* The name has been taken since it was found free, by something that is yet to be checked.
	 */
	return r == -EEXIST && !(flags & RENAME_NOREPLACE) ? -EAGAIN : r;
}
