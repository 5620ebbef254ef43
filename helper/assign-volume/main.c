// SPDX-License-Identifier: BSD-3-Clause
/*
 * assign-volume: mounts one volume in a namespace of its own, and hands the keeper a detached copy.
 * Whenever it is killed, that namespace goes, and what was mounted with it.
 */
#include <linux/keyctl.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include "assign-volume/luks.h"
#include "assign-volume/run_mount.h"
#include "base/spawn.h"
#include "volume/mapping.h"

static void end_with_children(int number)
{
	(void)number;
	kill(0, SIGKILL);
}

static int isolate(void)
{
	if (prctl(PR_SET_DUMPABLE, 0) < 0)
		return -errno;
	/* The invoker's keyring could hold their Kerberos tickets. */
	syscall(SYS_keyctl, KEYCTL_JOIN_SESSION_KEYRING, NULL);
	if (unshare(CLONE_NEWNS) < 0)
		return -errno;
	return or_errno(mount(NULL, "/", NULL, MS_REC | MS_SLAVE, NULL));
}

/* Two logins must not each give an image a loop device, or its file system would be mounted twice.
 */
static int mount_device(const struct volume_request *request, struct fault *fault)
{
	AUTO(mapping_unlock) struct mapping_lock lock = MAPPING_LOCK_NONE;
	const struct volume *volume = request->volume;
	struct stat device;

	if (stat(volume->source, &device) < 0)
		return fault_system(fault, -errno, "cannot open %s", volume->source);
	int r = mapping_lock(&device, &lock);
	if (r < 0)
		return fault_system(fault, r, "cannot lock %s", volume->source);
	if (volume_kind(volume)->id == VOLUME_LUKS)
		return luks_mount(request, lock.name, fault);
	return command_mount(request, volume->type, volume->source, fault);
}

static int mount_volume(const struct volume_request *request, struct fault *fault)
{
	const struct volume *volume = request->volume;
	int r = isolate();

	if (r < 0)
		return fault_system(fault, r, "cannot make a namespace to mount %s in",
				    volume->source);
	if (volume_kind(volume)->is_on_device)
		return mount_device(request, fault);
	return command_mount(request, volume->type, volume->source, fault);
}

int main(void)
{
	AUTO(volume_clear) struct volume volume = { 0 };
	struct volume_request request = { &volume, -1 };
	struct volume_answer answer = { 0 };

	if (!spawn_has_socket() || getpgrp() != getpid()) {
		fputs("assign-volume is started by assign-keeper; see assignctl(1) for the "
		      "commands\n",
		      stderr);
		return 2;
	}
	signal(SIGTERM, end_with_children);
	prctl(PR_SET_PDEATHSIG, SIGTERM);
	umask(022);
	if (wire_expect(SPAWN_SOCKET, 0, volume_request_codec, &request, NEVER) < 0)
		return EXIT_FAILURE;
	/* The keeper may have died before the signal was asked for. */
	if (fd_wait(SPAWN_SOCKET, POLLRDHUP, clock_now() - SECOND) == 0)
		return EXIT_FAILURE;
	answer.mount = mount_volume(&request, &answer.fault);
	answer.error = answer.mount < 0 ? (unsigned)-answer.mount : 0;
	return wire_send(SPAWN_SOCKET, 0, volume_answer_codec, &answer, NEVER) < 0;
}
