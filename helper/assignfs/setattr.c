// SPDX-License-Identifier: BSD-3-Clause
/* chmod, chown, truncate and utimes, which the kernel sends as one request. */
#include "assignfs/handle.h"
#include "assignfs/operations.h"

#define OWNER (FUSE_SET_ATTR_UID | FUSE_SET_ATTR_GID)
#define TIMES (FUSE_SET_ATTR_ATIME | FUSE_SET_ATTR_MTIME)

struct change {
	const struct place *place;
	const struct stat *wanted;
	int fields;
	const struct handle *handle; /* of an ftruncate */
};

/* Before a write, the kernel asks to clear set-id bits, which the source's write then does. */
static bool only_clears_set_id(const struct change *change)
{
	mode_t old = change->place->status.st_mode & 07777, new = change->wanted->st_mode & 07777;

	return old != new &&
	       (new | (old & (S_ISUID | S_ISGID))) == old &&permit(change->place, OP_WRITE) == 0;
}

static int check(const struct change *change)
{
	const struct place *place = change->place;
	int fields = change->fields;

	if (fields & FUSE_SET_ATTR_SIZE &&
	    (change->handle ? !change->handle->writable : permit(place, OP_WRITE) < 0))
		return -EACCES;
	if (fields & FUSE_SET_ATTR_MODE && !only_clears_set_id(change) &&
	    permit(place, OP_SET_MODE) < 0)
		return -EACCES;
	if (fields & OWNER && permit(place, OP_ALTER) < 0)
		return -EACCES;
	return fields & TIMES ? permit(place, OP_SET_TIMES) : 0;
}

static struct timespec time_for(int fields, int given, int now, struct timespec time)
{
	if (!(fields & given) || fields & now)
		time.tv_nsec = fields & given ? UTIME_NOW : UTIME_OMIT;
	return time;
}

static int apply(const struct change *change)
{
	const struct stat *wanted = change->wanted;
	struct fd_name name = fd_name(change->place->fd);
	int fields = change->fields;
	const struct timespec times[] = {
		time_for(fields, FUSE_SET_ATTR_ATIME, FUSE_SET_ATTR_ATIME_NOW, wanted->st_atim),
		time_for(fields, FUSE_SET_ATTR_MTIME, FUSE_SET_ATTR_MTIME_NOW, wanted->st_mtim),
	};

	if (fields & OWNER &&
	    chown(name.text, fields & FUSE_SET_ATTR_UID ? wanted->st_uid : (uid_t)-1,
		  fields & FUSE_SET_ATTR_GID ? wanted->st_gid : (gid_t)-1) < 0)
		return -errno;
	if (fields & FUSE_SET_ATTR_MODE && chmod(name.text, wanted->st_mode & 07777) < 0 &&
	    !(errno == EPERM && only_clears_set_id(change)))
		return -errno;
	if (fields & FUSE_SET_ATTR_SIZE &&
	    (change->handle ? ftruncate(change->handle->fd, wanted->st_size) :
			      truncate(name.text, wanted->st_size)) < 0)
		return -errno;
	return fields & TIMES ? or_errno(utimensat(AT_FDCWD, name.text, times, 0)) : 0;
}

void op_setattr(fuse_req_t request, fuse_ino_t id, struct stat *wanted, int fields,
		struct fuse_file_info *info)
{
	PLACE(place);
	struct change change = { &place, wanted, fields, info ? handle_of(info) : NULL };
	int r = info ? place_from_handle(request, id, &place) :
		       place_find_even_open(request, id, &place);

	/* Truncating sets the time by itself, and needs no ownership for it. */
	if (fields & FUSE_SET_ATTR_SIZE && fields & FUSE_SET_ATTR_MTIME_NOW)
		change.fields &= ~FUSE_SET_ATTR_MTIME;
	if (r == 0 && (r = check(&change)) == 0 && (r = apply(&change)) == 0)
		r = or_errno(fstat(place.fd, &place.status));
	reply_attributes(request, r, id, &place.status);
}
