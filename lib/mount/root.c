// SPDX-License-Identifier: BSD-3-Clause
/*
 * Three mounts are stacked at the root directory:
 *
 *   anchor  Mounting on a directory of a shared mount would reach the host. So the first login
 *           puts an empty mount there, which does reach it, and each makes its own copy private.
 *   base    A private copy of the anchor. If the host's anchor is unmounted, the kernel takes ours
 *           too and lets what was on it down onto the shared mount, where undoing would propagate.
 *   root    The login's own tmpfs.
 */
#include "mount/root.h"

#include <endian.h>
#include <fcntl.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <string.h>
#include <sys/file.h>
#include <sys/xattr.h>

#include "mount/calls.h"
#include "trust/walk.h"

/* An ACL, because sshd wants a chroot to be root's, and the user's group may be everybody's. */
static int admit(int dir, uid_t uid)
{
	const uint32_t nobody = htole32((uint32_t)ACL_UNDEFINED_ID);
	const uint16_t look = htole16(ACL_READ | ACL_EXECUTE);
	const struct {
		struct posix_acl_xattr_header header;
		struct posix_acl_xattr_entry entries[5];
	} acl = {
		{ htole32(POSIX_ACL_XATTR_VERSION) },
		{
			{ htole16(ACL_USER_OBJ), htole16(ACL_READ | ACL_WRITE | ACL_EXECUTE),
			  nobody },
			{ htole16(ACL_USER), look, htole32(uid) },
			{ htole16(ACL_GROUP_OBJ), 0, nobody },
			{ htole16(ACL_MASK), look, nobody },
			{ htole16(ACL_OTHER), 0, nobody },
		},
	};

	return or_errno(
		setxattr(fd_name(dir).text, "system.posix_acl_access", &acl, sizeof(acl), 0));
}

static int check_empty(int dir)
{
	AUTO_CLOSEDIR DIR *list = fd_list(dir);

	if (!list)
		return -errno;
	return fd_list_next(list) ? -ENOTEMPTY : 0;
}

static int find_place(struct mounts *mounts, const char *path, struct found *place)
{
	found_clear(place);
	int r = walk_trusted(mounts, path, false, place);

	if (r < 0)
		return r;
	return place->trusted && S_ISDIR(place->status.stx_mode) ? check_empty(place->fd) : -EBADFD;
}

static int open_place(struct mounts *mounts, const char *path, struct found *place)
{
	int r = find_place(mounts, path, place);

	if (r == -ENOENT && (mkdir(path, 0755) == 0 || errno == EEXIST))
		r = find_place(mounts, path, place);
	return r;
}

int root_check(struct mounts *mounts, const char *path)
{
	AUTO(found_clear) struct found place = FOUND_NOTHING;
	int r = find_place(mounts, path, &place);

	return r == -ENOENT ? 0 : r;
}

static bool is_mount(const struct found *place)
{
	return place->status.stx_attributes & STATX_ATTR_MOUNT_ROOT;
}

/* Under a lock, so that logins that race leave the host one anchor between them. */
static int add_anchor(struct mounts *mounts, const char *path, struct found *place)
{
	AUTO_CLOSE int lock = or_errno(open(RUNTIME_DIRECTORY, O_RDONLY | O_DIRECTORY | O_CLOEXEC));
	int r = lock < 0 ? lock : or_errno(flock(lock, LOCK_EX));

	if (r < 0 || (r = open_place(mounts, path, place)) < 0 || is_mount(place))
		return r;
	AUTO_CLOSE int anchor = mount_new_tmpfs(SOURCE_OF_ANCHOR, "", "0755", MOUNT_ATTR_RDONLY);
	if (anchor < 0 || (r = mount_attach(anchor, place->fd, "")) < 0)
		return anchor < 0 ? anchor : r;
	fd_replace(&place->fd, fd_take(&anchor));
	return 0;
}

/* Whether an outer login left its base, which then serves again. */
static bool is_base(struct mounts *mounts, const struct found *place)
{
	const struct mount_entry *top, *below;

	if (mounts_find(mounts, (int)place->status.stx_mnt_id, &top) < 0)
		return false;
	below = mounts_get(mounts, top->parent);
	return below && strcmp(below->point, top->point) == 0;
}

static int open_base(struct mounts *mounts, const char *path)
{
	AUTO(found_clear) struct found place = FOUND_NOTHING;
	int r = open_place(mounts, path, &place);
	bool reuse = r == 0 && is_mount(&place) && is_base(mounts, &place);

	if (r == 0 && !is_mount(&place))
		r = add_anchor(mounts, path, &place);
	if (r < 0 || (r = mount_propagate(place.fd, MS_PRIVATE)) < 0)
		return r;
	if (reuse)
		return fd_take(&place.fd);
	AUTO_CLOSE int base = mount_copy(place.fd, MOUNT_SAFE);
	if (base >= 0 && (r = mount_attach(base, place.fd, "")) < 0)
		return r;
	return fd_take(&base);
}

static int new_root(const char *id, uid_t uid)
{
	AUTO_CLOSE int root = mount_new_tmpfs(SOURCE_OF_ROOT, id, "0700", 0);
	int r = root < 0 ? root : mount_propagate(root, MS_PRIVATE);

	if (r == 0)
		r = admit(root, uid);
	return r < 0 ? r : fd_take(&root);
}

int root_mount(struct mounts *mounts, const char *path, const char *id, uid_t uid)
{
	AUTO_CLOSE int root = new_root(id, uid);
	AUTO_CLOSE int base = root < 0 ? root : open_base(mounts, path);
	int r = base < 0 ? base : mount_attach(root, base, "");

	return r < 0 ? r : fd_take(&root);
}

int root_probe(void)
{
	AUTO_CLOSE int root = new_root("probe", 0);

	return root < 0 ? root : 0;
}

int root_make(int dir, const char *name, uid_t uid)
{
	if (mkdirat(dir, name, 0700) < 0)
		return -errno;
	AUTO_CLOSE int root = fd_open(dir, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW, 0);
	int r = root < 0 ? root : admit(root, uid);

	/* It holds only links, which grant nothing, so without ACLs it may be the user's. */
	if (r == -ENOTSUP)
		r = fchmod(root, 0500) < 0 || fchown(root, uid, (gid_t)-1) < 0 ? -errno : 0;
	return r < 0 ? r : fd_take(&root);
}
