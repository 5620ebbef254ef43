// SPDX-License-Identifier: BSD-3-Clause
#include "session/namespace.h"

#include <fcntl.h>
#include <linux/openat2.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>

#include "session/process.h"

#define OWN_NAMESPACE "/proc/thread-self/ns/mnt"
#define OWN_DIRECTORY "/proc/thread-self/cwd"

static int open_namespace(const char *path, ino_t *inode)
{
	AUTO_CLOSE int fd = or_errno(open(path, O_RDONLY | O_CLOEXEC));
	struct stat status;

	if (fd < 0)
		return fd;
	if (fstat(fd, &status) < 0)
		return -errno;
	*inode = status.st_ino;
	return fd_take(&fd);
}

static int open_directory(const char *path, struct statx *status)
{
	AUTO_CLOSE int fd = or_errno(open(path, O_PATH | O_CLOEXEC));

	if (fd < 0)
		return fd;
	int r = fd_peek(fd, status);
	return r < 0 ? r : fd_take(&fd);
}

/* Unlike getcwd, this also names a directory that has been deleted. */
static int name_directory(char path[PATH_MAX])
{
	int length = or_errno(readlink(OWN_DIRECTORY, path, PATH_MAX - 1));

	if (length < 0)
		return getcwd(path, PATH_MAX) ? 0 : length;
	path[length] = '\0';
	return 0;
}

static int enter(struct saved_namespace *back, struct namespace_id *namespace_id,
		 struct new_namespace *fresh)
{
	AUTO_CLOSE int old = open_namespace(OWN_NAMESPACE, &namespace_id->from);
	char here[PATH_MAX];

	if (old < 0)
		return old;
	back->top = open_directory("/", &namespace_id->root);
	if (back->top < 0)
		return back->top;
	back->here = open(".", O_PATH | O_CLOEXEC);
	/* A working directory too deep to name could be beneath an at= place; "" says so. */
	fresh->here = strdup(name_directory(here) < 0 ? "" : here);
	if (!fresh->here)
		return -ENOMEM;

	if (unshare(CLONE_NEWNS) < 0)
		return -errno;
	back->namespace = fd_take(&old);
	fresh->namespace = open_namespace(OWN_NAMESPACE, &namespace_id->to);
	if (fresh->namespace < 0)
		return fresh->namespace;
	fresh->top = open_directory("/", &namespace_id->root);
	return fresh->top < 0 ? fresh->top : 0;
}

void namespace_enter(struct saved_namespace *back, struct namespace_id *namespace_id,
		     struct new_namespace *fresh)
{
	*fresh = (struct new_namespace)NEW_NAMESPACE_NONE;
	fresh->error = (unsigned)-enter(back, namespace_id, fresh);
	if (fresh->error)
		namespace_leave(back);
}

int namespace_join(int namespace, int top, bool *moved)
{
	*moved = false;
	if (setns(namespace, CLONE_NEWNS) < 0)
		return -errno;
	*moved = true;
	/* setns has reset the root directory, which would let a process out of its chroot. */
	if (fchdir(top) < 0)
		return -errno;
	return or_errno(chroot("."));
}

/* Leaves the working directory at the top. */
static int go_back(const struct saved_namespace *back)
{
	bool moved;

	/* setns takes the caller out of its chroot, so first see that chroot is permitted. */
	if (chroot("/") < 0)
		return -errno;
	/* setns refuses a thread that shares its directories with others. */
	if (unshare(CLONE_FS) < 0)
		return -errno;
	return namespace_join(back->namespace, back->top, &moved);
}

static bool is_in(int namespace)
{
	struct stat theirs, ours;

	if (fstat(namespace, &theirs) < 0)
		return false;
	if (stat(OWN_NAMESPACE, &ours) < 0)
		return false;
	return theirs.st_ino == ours.st_ino;
}

void namespace_leave(struct saved_namespace *back)
{
	if (back->namespace < 0)
		return;
	/* Where root is squashed, it could not enter the working directory again. */
	if (faccessat(back->here, ".", X_OK, AT_EACCESS) < 0)
		return;
	if (go_back(back) < 0 && !is_in(back->namespace))
		return;
	if (fchdir(back->here) == 0)
		saved_namespace_clear(back);
}

/* Going back would undo a chroot or another module's namespace that came after the login opened. */
static bool is_where_we_left_it(const struct namespace_id *namespace_id)
{
	struct statx root = { 0 };
	ino_t inode = 0;
	AUTO_CLOSE int namespace = open_namespace(OWN_NAMESPACE, &inode);
	AUTO_CLOSE int top = open_directory("/", &root);

	return namespace >= 0 && inode == namespace_id->to && top >= 0 &&
	       same_inode(&root, &namespace_id->root) &&
	       root.stx_mnt_id == namespace_id->root.stx_mnt_id;
}

/* For a login whose keeper has ended: through a process that is still where the caller was. */
static bool find_saved_namespace(const struct namespace_id *namespace_id, pid_t pid,
				 struct saved_namespace *back)
{
	struct statx root = { 0 };
	ino_t inode = 0;
	char path[32];

	saved_namespace_clear(back);
	snprintf(path, sizeof(path), "/proc/%d/ns/mnt", pid);
	back->namespace = open_namespace(path, &inode);
	if (back->namespace < 0 || inode != namespace_id->from ||
	    !process_trusts_namespace(back->namespace))
		return false;
	snprintf(path, sizeof(path), "/proc/%d/root", pid);
	back->top = open_directory(path, &root);
	return back->top >= 0 && same_inode(&root, &namespace_id->root);
}

int namespace_return(const struct namespace_id *namespace_id, struct saved_namespace *back)
{
	char here[PATH_MAX];

	if (geteuid() != 0 || !namespace_id->to || !is_where_we_left_it(namespace_id))
		return 0;
	bool known = back->namespace >= 0 && back->top >= 0;
	if (!known && !find_saved_namespace(namespace_id, getppid(), back) &&
	    !find_saved_namespace(namespace_id, 1, back))
		return -ESRCH;
	bool named = name_directory(here) == 0;
	int r = go_back(back);
	if (r < 0 || !named)
		return r;

	AUTO_CLOSE int directory =
		fd_open(AT_FDCWD, here, O_PATH | O_DIRECTORY, RESOLVE_NO_SYMLINKS);
	if (directory >= 0 && fchdir(directory) == 0)
		return 0;
	return or_errno(chdir("/"));
}
