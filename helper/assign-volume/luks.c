// SPDX-License-Identifier: BSD-3-Clause
#include "assign-volume/luks.h"

#include <linux/major.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/sysmacros.h>

#include "assign-volume/cryptsetup.h"
#include "assign-volume/loop_device.h"
#include "assign-volume/run_mount.h"
#include "assign-volume/unlocked_by.h"
#include "volume/mapping.h"

#define CONTROL_MINOR 236

struct opening {
	const struct volume_request *request;
	const char *name;
	char node[sizeof(MAPPING_DIRECTORY) + 96];
	struct fault *fault;
};

/*
 * The kernel removes the mapping, so nobody would remove a node that libdevmapper made on the host;
 * and to wait for udev could take for ever. So the nodes are made here, in this namespace.
 */
static int keep_nodes_to_ourselves(void)
{
	if (mkdir(MAPPING_DIRECTORY, 0755) < 0 && errno != EEXIST)
		return -errno;
	if (mount("mapper", MAPPING_DIRECTORY, "tmpfs", MS_NOSUID | MS_NOEXEC, "mode=700") < 0)
		return -errno;
	if (mknod(MAPPING_DIRECTORY "/control", S_IFCHR | 0600,
		  makedev(MISC_MAJOR, CONTROL_MINOR)) < 0)
		return -errno;
	return or_errno(setenv("DM_DISABLE_UDEV", "1", 1));
}

/* While it is held open, the kernel leaves it. -ENXIO if there is none, or it is just going. */
static int hold_mapping(const struct opening *opening)
{
	dev_t device, again;
	int r = mapping_find(opening->name, &device);

	if (r < 0)
		return r;
	unlink(opening->node);
	if (mknod(opening->node, S_IFBLK | 0600, device) < 0)
		return -errno;
	AUTO_CLOSE int fd = or_errno(open(opening->node, O_RDONLY | O_CLOEXEC));
	if (fd < 0)
		return fd;
	/* It may have gone before the open, and another have got its number. */
	r = mapping_find(opening->name, &again);
	if (r < 0)
		return r;
	return again == device ? fd_take(&fd) : -ENXIO;
}

static int check_password_is_at_hand(const struct opening *opening)
{
	const struct volume *volume = opening->request->volume;

	if (opening->request->password >= 0)
		return 0;
	if (volume->wants_password)
		return volume_lacks_password(opening->fault);
	return fault_set(
		opening->fault, VOLUME_LACKS_PASSWORD,
		"the user has not opened %s in another login, and this line lacks 'password'",
		volume->source);
}

static int join(const struct opening *opening, int mapping)
{
	const struct volume *volume = opening->request->volume;

	if (proof_is_given(mapping, volume->user))
		return 0;
	int r = check_password_is_at_hand(opening);
	return r < 0 ? r : cipher_open(opening->request, volume->source, NULL, opening->fault);
}

static int map_and_hold(const struct opening *opening, const char *device)
{
	int r = cipher_open(opening->request, device, opening->name, opening->fault);

	if (r < 0)
		return r;
	AUTO_CLOSE int mapping = hold_mapping(opening);
	r = mapping_release(opening->name);
	if (mapping < 0 || r < 0)
		return fault_set(opening->fault, -EIO, "cannot use the mapping of %s: %s",
				 opening->request->volume->source,
				 strerror(mapping < 0 ? -mapping : -r));
	return fd_take(&mapping);
}

static int make_mapping(const struct opening *opening)
{
	AUTO(backing_clear) struct backing backing = { .loop = -1 };
	const char *source = opening->request->volume->source;
	sigset_t term;
	int r = check_password_is_at_hand(opening);

	if (r < 0)
		return r;
	r = backing_open(source, &backing, opening->fault);
	if (r < 0)
		return r;
	/* If the keeper dies now, go on until the kernel knows to remove the mapping. */
	sigemptyset(&term);
	sigaddset(&term, SIGTERM);
	sigprocmask(SIG_BLOCK, &term, NULL);
	int mapping = map_and_hold(opening, *backing.path ? backing.path : source);
	sigprocmask(SIG_UNBLOCK, &term, NULL);
	return mapping;
}

static int open_mapping(const struct opening *opening)
{
	int r = keep_nodes_to_ourselves();

	/* A helper that was killed may have left one. */
	if (r == 0)
		r = mapping_release(opening->name);
	AUTO_CLOSE int mapping = r < 0 ? r : hold_mapping(opening);
	if (mapping == -ENXIO)
		return make_mapping(opening);
	if (mapping < 0)
		return fault_set(opening->fault, -EIO,
				 "type=luks needs the kernel's device mapper: %s",
				 strerror(-mapping));
	r = join(opening, mapping);
	return r < 0 ? r : fd_take(&mapping);
}

int luks_mount(const struct volume_request *request, const char *name, struct fault *fault)
{
	struct opening opening = { request, name, .fault = fault };

	snprintf(opening.node, sizeof(opening.node), MAPPING_DIRECTORY "/%s", name);
	AUTO_CLOSE int mapping = open_mapping(&opening);
	if (mapping < 0)
		return mapping;
	proof_give(mapping, request->volume->user);
	/* Logins share the file system, which cannot be read-only for one. Its assignment is. */
	if (strings_add(&request->volume->options, "rw") < 0)
		return fault_memory(fault);
	return command_mount(request, "auto", opening.node, fault);
}
