// SPDX-License-Identifier: BSD-3-Clause
/*
 * These mounts are stacked at the root directory:
 *
 *   anchor  Mounting on a directory of a shared mount would reach the host. So the first login
 *           puts an empty mount there, which does reach it, and each makes its own copy private.
 *   base    A private copy of the anchor. If the host's anchor is unmounted, the kernel takes ours
 *           too and lets what was on it down onto the shared mount, where undoing would propagate.
 *   hidden  Only if the user may have lines of their own. It holds copies of the sources that
 *           assignfs serves, from which those lines derive. Nobody but root could enter it.
 *   top     The login's own tmpfs.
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

#define LOCK_PATIENCE SECOND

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

/*
 * Logins that race should leave the host one anchor between them. Two would do no harm, so one that
 * has stopped with the lock held does not stop the others.
 */
static int lock_anchor(void)
{
	int lock = open(RUNTIME_DIRECTORY, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	usec_t deadline = clock_now() + LOCK_PATIENCE;

	while (lock >= 0 && flock(lock, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK &&
	       clock_now() < deadline)
		poll(NULL, 0, 1);
	return lock;
}

static int add_anchor(struct mounts *mounts, const char *path, struct found *place)
{
	AUTO_CLOSE int lock = lock_anchor();
	int r = open_place(mounts, path, place);

	if (r < 0 || is_mount(place))
		return r;
	AUTO_CLOSE int anchor = mount_new_tmpfs(SOURCE_OF_ANCHOR, "", 0, "0755", MOUNT_ATTR_RDONLY);
	if (anchor < 0)
		return anchor;
	r = mount_attach(anchor, place->fd, "");
	if (r < 0)
		return r;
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
	/* Two anchors of the host's are not a base, as the host could unmount both. */
	return below && strcmp(below->point, top->point) == 0 && !top->shared;
}

static int open_base(struct mounts *mounts, const char *path)
{
	AUTO(found_clear) struct found place = FOUND_NOTHING;
	int r = open_place(mounts, path, &place);

	if (r < 0)
		return r;
	bool reuse = is_mount(&place) && is_base(mounts, &place);
	if (!is_mount(&place))
		r = add_anchor(mounts, path, &place);
	if (r < 0)
		return r;
	r = mount_propagate(place.fd, MS_PRIVATE);
	if (r < 0)
		return r;
	if (reuse)
		return fd_take(&place.fd);

	AUTO_CLOSE int base = mount_copy(place.fd, MOUNT_SAFE | MOUNT_ATTR_RDONLY);
	if (base < 0)
		return base;
	r = mount_attach(base, place.fd, "");
	return r < 0 ? r : fd_take(&base);
}

static int new_tmpfs(const char *id)
{
	AUTO_CLOSE int tmpfs = mount_new_tmpfs(SOURCE_OF_ROOT, id, 0, "0700", 0);

	if (tmpfs < 0)
		return tmpfs;
	int r = mount_propagate(tmpfs, MS_PRIVATE);
	return r < 0 ? r : fd_take(&tmpfs);
}

static int new_top(const char *id, uid_t uid)
{
	AUTO_CLOSE int top = new_tmpfs(id);

	if (top < 0)
		return top;
	int r = admit(top, uid);
	return r < 0 ? r : fd_take(&top);
}

static int add_hidden(const char *id, struct root *root)
{
	root->hidden = new_tmpfs(id);
	return root->hidden < 0 ? root->hidden : mount_attach(root->hidden, root->base, "");
}

int root_mount(struct mounts *mounts, const char *path, const char *id, uid_t uid, bool with_hidden,
	       struct root *root)
{
	root->top = new_top(id, uid);
	if (root->top < 0)
		return root->top;
	root->base = open_base(mounts, path);
	if (root->base < 0)
		return root->base;
	int r = with_hidden ? add_hidden(id, root) : 0;
	if (r < 0)
		return r;
	return mount_attach(root->top, with_hidden ? root->hidden : root->base, "");
}

void root_clear(struct root *root)
{
	fd_close(&root->base);
	fd_close(&root->hidden);
	fd_close(&root->top);
}

int root_probe(void)
{
	AUTO_CLOSE int top = new_top("probe", 0);

	return top < 0 ? top : 0;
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
