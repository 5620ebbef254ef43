// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/access/modes.h"

#include <endian.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <string.h>

#include "assignfs/confine/descriptors.h"
#include "assignfs/confine/privilege.h"

#define ACCESS_ACL "system.posix_acl_access"
#define DEFAULT_ACL "system.posix_acl_default"
#define PERMISSIONS 0777U
#define READ_BITS 0444U
#define EXECUTE_BITS 0111U

mode_t modes_for_new(const struct filesystem *fs, mode_t asked)
{
	mode_t mode = fs->options.mode.bits;

	if (!fs->options.mode.is_set)
		return asked;
	if (S_ISDIR(asked))
		mode |= (mode & READ_BITS) >> 2;
	return (asked & S_IFMT) | mode;
}

int modes_correct_new(const struct filesystem *fs, struct object *object)
{
	mode_t got = object->status.st_mode, wanted = modes_for_new(fs, got);

	if (S_ISLNK(got) || (got & PERMISSIONS) == (wanted & PERMISSIONS))
		return 0;
	int r = got & S_ISGID && S_ISDIR(got) ?
			privilege_set_directory_mode(fs, object->fd, wanted) :
			or_errno(chmod(descriptors_name(object->fd).text, wanted & PERMISSIONS));
	if (r < 0)
		return r;
	return or_errno(fstat(object->fd, &object->status));
}

int modes_chmod(const struct filesystem *fs, const struct object *object, mode_t wanted)
{
	mode_t old = object->status.st_mode & 07777;

	if (!fs->options.mode.is_set)
		return or_errno(chmod(descriptors_name(object->fd).text, wanted & 07777));
	mode_t allowed = (old & ~EXECUTE_BITS) | (wanted & EXECUTE_BITS);
	if (!S_ISREG(object->status.st_mode) || allowed == old)
		return 0;
	return or_errno(chmod(descriptors_name(object->fd).text, allowed));
}

/* mv and cp -p give a file the group that it had at home, which would lock the team out of it. */
bool modes_keeps_group(const struct filesystem *fs, gid_t wanted)
{
	struct stat source;

	if (!fs->options.mode.is_set || wanted != fs->gid || fstat(fs->source, &source) < 0)
		return false;
	return S_ISDIR(source.st_mode) && source.st_mode & S_ISGID && source.st_gid != wanted;
}

bool modes_is_acl(const char *name)
{
	return strcmp(name, ACCESS_ACL) == 0 || strcmp(name, DEFAULT_ACL) == 0;
}

/* The permission bits that an ACL amounts to, or -EACCES if it names a user or a group. */
static int acl_as_mode(const char *value, size_t size)
{
	struct posix_acl_xattr_entry entry;
	unsigned mode = 0, mask = 7, seen = 0;

	for (size_t at = sizeof(struct posix_acl_xattr_header); at + sizeof(entry) <= size;
	     at += sizeof(entry)) {
		memcpy(&entry, value + at, sizeof(entry));
		unsigned tag = le16toh(entry.e_tag), bits = le16toh(entry.e_perm) & 7U;

		if (tag == ACL_USER_OBJ)
			mode |= bits << 6;
		else if (tag == ACL_GROUP_OBJ)
			mode |= bits << 3;
		else if (tag == ACL_OTHER)
			mode |= bits;
		else if (tag == ACL_MASK)
			mask = bits;
		else
			return -EACCES;
		seen |= tag;
	}
	if ((seen | ACL_MASK) != (ACL_USER_OBJ | ACL_GROUP_OBJ | ACL_OTHER | ACL_MASK))
		return -EINVAL;
	return (int)(mode & (0707 | mask << 3));
}

/* What the object has inherited from a default ACL stays, as it does at a chmod. */
int modes_set_acl(const struct filesystem *fs, const struct object *object, const char *name,
		  const char *value, size_t size)
{
	if (permit(object, OP_SET_MODE) < 0)
		return -EACCES;
	if (!value || size <= sizeof(struct posix_acl_xattr_header))
		return 0;
	if (strcmp(name, ACCESS_ACL) != 0)
		return -EACCES;
	int mode = acl_as_mode(value, size);
	if (mode < 0)
		return mode;
	return modes_chmod(fs, object, (object->status.st_mode & ~PERMISSIONS) | (mode_t)mode);
}
