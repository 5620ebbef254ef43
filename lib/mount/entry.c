// SPDX-License-Identifier: BSD-3-Clause
#include "mount/entry.h"

#include <fcntl.h>
#include <sched.h>

#include "mount/at.h"
#include "mount/automounts.h"
#include "mount/calls.h"
#include "mount/hold.h"
#include "plan/place.h"
#include "trust/child.h"

#define REMOVAL_TIMEOUT (2 * SECOND)
/* No assignment's entry starts with a dot. */
#define STAGING ".stage"

int entry_add(int dir, const struct assignment *a)
{
	/* An at= place shows this entry once the assignment has gone, and must stay readable. */
	mode_t mode = a->at ? 0555 : 0;

	if (a->directory)
		return or_errno(mkdirat(dir, a->entry, mode));
	return or_errno(mknodat(dir, a->entry, S_IFREG | (mode & 0444), 0));
}

int entry_remove(int dir, const struct assignment *a)
{
	bool directory = a->directory && a->method != METHOD_LINK;

	return or_errno(unlinkat(dir, a->entry, directory ? AT_REMOVEDIR : 0));
}

int entry_copy_source(const struct assignment *a, unsigned attributes)
{
	if (a->options.follow)
		return mount_copy_following(a->fd, attributes);
	return mount_copy_mapped(a->fd, attributes, a->idmap_fd);
}

/* Returns a descriptor of the new mount. */
static int bind_on_entry(int dir, const struct assignment *a, unsigned attributes)
{
	AUTO_CLOSE int mount = entry_copy_source(a, attributes);

	if (mount < 0)
		return mount;
	int r = mount_attach(mount, dir, a->entry);
	return r < 0 ? r : fd_take(&mount);
}

static int hide_copy(const struct root *root, const struct assignment *a, unsigned attributes)
{
	if (root->hidden < 0)
		return -ENOTSUP;
	int r = entry_add(root->hidden, a);
	return r < 0 ? r : bind_on_entry(root->hidden, a, attributes);
}

/* Where a line allows no change, the kernel holds assignfs to that as well. */
static unsigned attributes_of_source(const struct assignment *a, unsigned attributes)
{
	bool changes_nothing = rights_are_read_only(a->rights) && !a->stored && !a->options.grace;

	return changes_nothing ? attributes | MOUNT_ATTR_RDONLY : attributes;
}

/* A file that the user may not write gets passthrough only from a mount that is read-only. */
static int copy_for_passthrough(const struct assignment *a, unsigned attributes)
{
#ifdef HAVE_FUSE_PASSTHROUGH
	if (!(attributes_of_source(a, attributes) & MOUNT_ATTR_RDONLY))
		return entry_copy_source(a, attributes | MOUNT_ATTR_RDONLY);
#endif
	(void)a;
	(void)attributes;
	return -1;
}

static int serve_snapshot(const struct root *root, struct server *server, struct plan *plan,
			  struct assignment *a, unsigned attributes, struct fault *fault)
{
	AUTO_CLOSE int source = entry_copy_source(a, attributes_of_source(a, attributes));

	if (source < 0)
		return fault_system(fault, source, "cannot mount assignfs");
	AUTO_CLOSE int read_only = copy_for_passthrough(a, attributes);
	int r = server_mount(server, plan, a, source, read_only, attributes, root->top, fault);
	if (r < 0)
		return r;
	/* If this fails, only the lines that derive from it fail. */
	fd_replace(&a->fd, hide_copy(root, a, attributes));
	return 0;
}

/* Mounts propagate only into a tree that is attached, so assignfs serves the hidden copy. */
static int serve_following(const struct root *root, struct server *server, struct plan *plan,
			   struct assignment *a, unsigned attributes, struct fault *fault)
{
	AUTO_CLOSE int source = hide_copy(root, a, attributes_of_source(a, attributes));
	int r = source;

	if (source < 0)
		fault_system(fault, source, "cannot mount assignfs");
	else
		r = server_mount(server, plan, a, source, -1, attributes, root->top, fault);
	if (r < 0 && root->hidden >= 0)
		entry_clear(root->hidden, a);
	if (r == 0)
		fd_replace(&a->fd, fd_take(&source));
	return r;
}

/* Afterwards a->fd is the login's own copy of the source. */
static int mount_on_entry(const struct root *root, struct server *server, struct plan *plan,
			  struct assignment *a, struct fault *fault)
{
	unsigned attributes = MOUNT_SAFE;

	if (a->noexec || (!a->directory && !(a->rights & ASSIGN_E)))
		attributes |= MOUNT_ATTR_NOEXEC;
	if (a->at) {
		a->entry_fd = fd_open(root->top, a->entry, O_PATH | O_NOFOLLOW, 0);
		if (a->entry_fd < 0)
			return fault_system(fault, a->entry_fd, "cannot open its mount point");
	}
	if (a->method == METHOD_ASSIGNFS && a->options.follow)
		return serve_following(root, server, plan, a, attributes, fault);
	if (a->method == METHOD_ASSIGNFS)
		return serve_snapshot(root, server, plan, a, attributes, fault);
	if (rights_are_read_only(a->rights))
		attributes |= MOUNT_ATTR_RDONLY;
	fd_replace(&a->fd, bind_on_entry(root->top, a, attributes));
	return a->fd < 0 ? fault_system(fault, a->fd, "cannot mount %s", a->source) : 0;
}

static int make(const struct root *root, struct server *server, struct plan *plan,
		struct assignment *a, struct fault *fault)
{
	if (a->method == METHOD_LINK) {
		if (symlinkat(a->source, root->top, a->entry) < 0)
			return fault_system(fault, -errno, "cannot make the link");
		fd_close(&a->fd);
		a->made = true;
		return 0;
	}
	int r = entry_add(root->top, a);
	if (r < 0)
		return fault_system(fault, r, "cannot make its mount point");
	r = mount_on_entry(root, server, plan, a, fault);
	if (r < 0) {
		entry_remove(root->top, a);
		return r;
	}
	a->awaits_idmap = false;
	fd_close(&a->idmap_fd);
	a->made = true;
	return 0;
}

/* Afterwards a->fd is on the staging directory. */
static int put_in_staging(struct plan *plan, struct assignment *a, int staging, struct fault *fault)
{
	int r = entry_add(staging, a);

	if (r == 0)
		r = mount_attach(a->fd, staging, a->entry);
	if (r < 0)
		return fault_system(fault, r, "cannot mount %s", a->source);
	guard_forget_mounts(&plan->guard);
	if (a->options.follow || !mounts_find_automounts(&plan->guard.mounts, a->fd))
		return 0;
	r = automounts_remove(&plan->guard, staging, a->entry);
	if (r < 0)
		return fault_system(fault, r, "cannot take the automount points out of %s",
				    a->source);
	guard_forget_mounts(&plan->guard);
	fd_replace(&a->fd, fd_open(staging, a->entry, O_PATH | O_NOFOLLOW, 0));
	return a->fd < 0 ? fault_system(fault, a->fd, "cannot mount %s", a->source) : 0;
}

/*
 * The kernel copies and changes only mounts that are attached. The source has none of its limits
 * yet, so for that moment it is in a directory that only root can enter.
 */
int entry_make_from_copy(const struct root *root, struct server *server, struct plan *plan,
			 struct assignment *a, struct fault *fault)
{
	if (mkdirat(root->top, STAGING, 0700) < 0 && errno != EEXIST)
		return fault_system(fault, -errno, "cannot prepare the root directory");
	AUTO_CLOSE int staging = fd_open(root->top, STAGING, O_PATH | O_DIRECTORY, 0);
	if (staging < 0)
		return fault_system(fault, staging, "cannot prepare the root directory");
	int r = put_in_staging(plan, a, staging, fault);
	if (r == 0)
		r = make(root, server, plan, a, fault);
	entry_clear(staging, a);
	unlinkat(root->top, STAGING, AT_REMOVEDIR);
	guard_forget_mounts(&plan->guard);
	return r;
}

int entry_make(const struct root *root, struct server *server, struct plan *plan,
	       struct assignment *a, struct fault *fault)
{
	if (a->method == METHOD_LINK || a->options.follow || a->lacks_automounts ||
	    !mounts_find_automounts(&plan->guard.mounts, a->fd))
		return make(root, server, plan, a, fault);
	fd_replace(&a->fd, mount_copy(a->fd, MOUNT_SAFE));
	if (a->fd < 0)
		return fault_system(fault, a->fd, "cannot mount %s", a->source);
	return entry_make_from_copy(root, server, plan, a, fault);
}

int entry_make_place(const struct root *root, const struct server *server, struct plan *plan,
		     struct assignment *a, struct fault *fault)
{
	if (a->at_fd < 0)
		a->at_fd = place_open(plan, a->at, fault);
	if (a->at_fd < 0)
		return fault_set(fault, a->at_fd, "at=: %s", fault->text);
	fd_replace(&a->key_fd, hold_automounted(&plan->guard, server->outer_top, a->at_fd));
	int r = at_mount(&plan->guard, root->top, server->id, a);
	return r < 0 ? fault_system(fault, r, "cannot mount it at %s", a->at) : 0;
}

int entry_clear(int dir, const struct assignment *a)
{
	while (a->method != METHOD_LINK && mount_detach(dir, a->entry) == 0)
		continue;
	return entry_remove(dir, a);
}

/*
 * A user's assignment of a directory above a place has copied what is mounted there, and so keeps
 * the entry busy. The kernel detaches such copies for whoever removes it from another namespace.
 */
static int remove_from_outside(int dir, int namespace, const struct assignment *a)
{
	AUTO(child_stop) struct child child = CHILD_NONE;
	unsigned error = 0;
	int r = child_start(&child, (const int[]){ dir, namespace }, 2);

	if (r < 0)
		return r;
	if (r == 0) {
		error = (unsigned)(setns(namespace, CLONE_NEWNS) < 0 ? errno :
								       -entry_remove(dir, a));
		_exit(wire_send(child.socket, 0, wire_unsigned_codec, &error, NEVER) < 0);
	}
	r = wire_expect(child.socket, 0, wire_unsigned_codec, &error,
			clock_now() + REMOVAL_TIMEOUT);
	return r < 0 ? r : -(int)error;
}

int entry_take_reference(const struct assignment *a)
{
	return a->is_remote && a->fd >= 0 ? mount_copy(a->fd, 0) : -1;
}

void entry_release_source(struct assignment *a)
{
	if (!a->is_remote)
		fd_close(&a->fd);
}

void entry_drop_reference(int *reference)
{
	struct child child = CHILD_NONE;

	if (*reference >= 0 && child_start(&child, reference, 1) == 0)
		_exit(fd_wait(child.socket, POLLIN, NEVER) < 0);
	fd_close(reference);
	fd_close(&child.socket);
}

int entry_undo(const struct root *root, struct server *server, struct assignment *a)
{
	AUTO(entry_drop_reference) int reference = entry_take_reference(a);

	fd_close(&a->fd);
	if (a->serial)
		server_revoke(server, a->serial);
	if (a->serial && root->hidden >= 0)
		entry_clear(root->hidden, a);
	if (a->at_mount >= 0)
		mount_detach_stack(a->at_mount);
	fd_close(&a->at_mount);
	int r = entry_clear(root->top, a);
	return r == -EBUSY ? remove_from_outside(root->top, server->outer_namespace, a) : r;
}
