// SPDX-License-Identifier: BSD-3-Clause
/*
 * These mounts are stacked at the root directory:
 *
 *   anchor       Mounting on a directory of a shared mount would reach the host. So the first
 *                login puts an empty mount there, which does reach it, and each makes that private.
 *   anchor_copy  If the host's anchor is unmounted, the kernel takes ours too, and moves what
 *                was on it down onto the shared mount. Without this private copy in between,
 *                our unmounts would then propagate to the host.
 *   hidden       Only if the user may have lines of their own, or a line has "follow". It holds
 *                copies of the sources that assignfs serves. Only root could enter it.
 *   top          The login's own tmpfs.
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

#define ANCHOR_LOCK_TIMEOUT SECOND

/*
 * Let this one user in. It takes an ACL: sshd wants a chroot to be owned by root, and the user's
 * group may be everybody's.
 */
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

static int find_point(struct mounts *mounts, const char *path, struct found *point)
{
	found_clear(point);
	int r = walk_trusted(mounts, path, false, point);

	if (r < 0)
		return r;
	if (!point->trusted || !S_ISDIR(point->status.stx_mode))
		return -EBADFD;
	return fd_check_empty(point->fd);
}

static int open_point(struct mounts *mounts, const char *path, struct found *point)
{
	int r = find_point(mounts, path, point);

	if (r != -ENOENT)
		return r;
	if (mkdir(path, 0755) < 0 && errno != EEXIST)
		return r;
	return find_point(mounts, path, point);
}

int root_check(struct mounts *mounts, const char *path)
{
	AUTO(found_clear) struct found point = FOUND_NOTHING;
	int r = find_point(mounts, path, &point);

	return r == -ENOENT ? 0 : r;
}

static bool is_mount(const struct found *point)
{
	return point->status.stx_attributes & STATX_ATTR_MOUNT_ROOT;
}

/*
 * Logins that race should leave the host one anchor between them. Two would do no harm, so one that
 * has stopped with the lock held does not stop the others.
 */
static int lock_anchor(void)
{
	int lock = open(RUNTIME_DIRECTORY, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	usec_t deadline = clock_now() + ANCHOR_LOCK_TIMEOUT;

	while (lock >= 0 && flock(lock, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK &&
	       clock_now() < deadline)
		poll(NULL, 0, 1);
	return lock;
}

static int add_anchor(struct mounts *mounts, const char *path, struct found *point)
{
	AUTO_CLOSE int lock = lock_anchor();
	int r = open_point(mounts, path, point);

	if (r < 0 || is_mount(point))
		return r;
	AUTO_CLOSE int anchor = mount_new_tmpfs(SOURCE_OF_ANCHOR, "", 0, "0755", MOUNT_ATTR_RDONLY);
	if (anchor < 0)
		return anchor;
	r = mount_attach(anchor, point->fd, "");
	if (r < 0)
		return r;
	fd_replace(&point->fd, fd_take(&anchor));
	return 0;
}

/* Whether an outer login left its copy of the anchor, which then serves again. */
static bool is_anchor_copy(struct mounts *mounts, const struct found *point)
{
	const struct mount_entry *top, *below;

	/* A further copy does no harm, and costs less than a large table. */
	if (mounts->unread || mounts_find(mounts, (int)point->status.stx_mnt_id, &top) < 0)
		return false;
	below = mounts_get(mounts, top->parent);
	/* Two anchors of the host's will not do, as the host could unmount both. */
	return below && strcmp(below->point, top->point) == 0 && !top->shared;
}

static int open_anchor_copy(struct mounts *mounts, const char *path)
{
	AUTO(found_clear) struct found point = FOUND_NOTHING;
	int r = open_point(mounts, path, &point);

	if (r < 0)
		return r;
	bool reuse = is_mount(&point) && is_anchor_copy(mounts, &point);
	if (!is_mount(&point))
		r = add_anchor(mounts, path, &point);
	if (r < 0)
		return r;
	r = mount_propagate(point.fd, MS_PRIVATE);
	if (r < 0)
		return r;
	if (reuse)
		return fd_take(&point.fd);

	AUTO_CLOSE int copy = mount_copy(point.fd, MOUNT_SAFE | MOUNT_ATTR_RDONLY);
	if (copy < 0)
		return copy;
	r = mount_attach(copy, point.fd, "");
	return r < 0 ? r : fd_take(&copy);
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

/* From a copy, ".." must lead to a directory that stops assignfs, and not to the mount above. */
static int add_hidden(const char *id, struct root *root)
{
	root->hidden_mount = new_tmpfs(id);
	if (root->hidden_mount < 0)
		return root->hidden_mount;
	if (mkdirat(root->hidden_mount, "sources", 0700) < 0)
		return -errno;
	root->hidden = fd_open(root->hidden_mount, "sources", O_PATH | O_DIRECTORY, 0);
	if (root->hidden < 0)
		return root->hidden;
	return mount_attach(root->hidden_mount, root->anchor_copy, "");
}

int root_mount(struct mounts *mounts, const char *path, const char *id, uid_t uid, bool with_hidden,
	       struct root *root)
{
	root->top = new_top(id, uid);
	if (root->top < 0)
		return root->top;
	root->anchor_copy = open_anchor_copy(mounts, path);
	if (root->anchor_copy < 0)
		return root->anchor_copy;
	int r = with_hidden ? add_hidden(id, root) : 0;
	if (r < 0)
		return r;
	return mount_attach(root->top, with_hidden ? root->hidden_mount : root->anchor_copy, "");
}

int root_set_unbindable(const struct root *root, bool unbindable, struct fault *fault)
{
	/* It is a plain directory. */
	if (root->anchor_copy < 0)
		return 0;
	int r = mount_propagate(root_lowest(root), unbindable ? MS_UNBINDABLE : MS_PRIVATE);
	return r < 0 ? fault_system(fault, r, "cannot prepare the root directory") : 0;
}

void root_clear(struct root *root)
{
	fd_close(&root->anchor_copy);
	fd_close(&root->hidden);
	fd_close(&root->hidden_mount);
	fd_close(&root->top);
}

int root_probe(void)
{
	AUTO_CLOSE int top = new_top("probe", 0);

	return top < 0 ? top : 0;
}

/* For a file system without ACLs. The directory holds only links, which grant nothing. */
static int give_to_user(int dir, uid_t uid)
{
	if (fchmod(dir, 0500) < 0)
		return -errno;
	return or_errno(fchown(dir, uid, (gid_t)-1));
}

int root_make(int dir, const char *name, uid_t uid)
{
	if (mkdirat(dir, name, 0700) < 0)
		return -errno;
	AUTO_CLOSE int root = fd_open(dir, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW, 0);
	if (root < 0)
		return root;
	int r = admit(root, uid);
	if (r == -ENOTSUP)
		r = give_to_user(root, uid);
	return r < 0 ? r : fd_take(&root);
}
