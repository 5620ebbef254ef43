// SPDX-License-Identifier: BSD-3-Clause
#include "assign-volume/run_mount.h"

#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include "base/ascii.h"
#include "mount/calls.h"
#include "profile/mount_options.h"
#include "trust/child.h"

/* Any directory would do, in this namespace. This one is sure to be there, and to be root's. */
#define POINT RUNTIME_DIRECTORY
#define SEARCH_PATH "/usr/sbin:/usr/bin:/sbin:/bin"

struct command {
	const char *type, *source;
	char *options;
	int input; /* the password, or -1 */
	char output[1024];
};

static _Noreturn void execute(const struct command *command, int output)
{
	/* mount.cifs reads the password from there. With none it would ask at the console. */
	static char *const environment[] = { ("PATH=" SEARCH_PATH), "LC_ALL=C", "PASSWD_FD=0",
					     NULL };
	const char *const arguments[] = { "mount",     "--no-mtab",
					  "--types",   command->type,
					  "--options", command->options,
					  "--source",  command->source,
					  "--target",  POINT,
					  NULL };

	if (child_set_streams(command->input, output, output) < 0)
		_exit(EXIT_FAILURE);
	setenv("PATH", SEARCH_PATH, 1);
	execvpe(arguments[0], (char *const *)arguments, environment);
	_exit(EXIT_FAILURE);
}

/* Its wait status, or a negative errno. */
static int run(struct command *command)
{
	AUTO_CLOSE int output = or_errno(memfd_create("output", MFD_CLOEXEC));
	int status;

	if (output < 0)
		return output;
	pid_t pid = fork();
	if (pid < 0)
		return -errno;
	if (pid == 0)
		execute(command, output);
	if (waitpid(pid, &status, 0) < 0)
		return -errno;
	if (pread(output, command->output, sizeof(command->output) - 1, 0) < 0)
		return -errno;
	return status;
}

/* The first line of the output that is no warning, without what names the mount point. */
static const char *find_reason(char *output)
{
	static const char *const leads[] = { "mount: ", POINT ": ", "mount.nfs: ", "mount.nfs4: " };

	for (char *rest = output; rest;) {
		const char *line = strsep(&rest, "\n");

		for (size_t i = 0; i < COUNT(leads); i++)
			if (string_after(line, leads[i]))
				line += strlen(leads[i]);
		if (*line && !glob_matches_any_case("*warning*", line))
			return line;
	}
	return "mount(8) has failed without a word";
}

static int explain(const struct volume *volume, struct command *command, struct fault *fault)
{
	const char *reason = find_reason(command->output);

	if (volume->wants_password && string_after(reason, "mount error(13)"))
		return fault_set(fault, -EACCES,
				 "cannot mount %s: the server refuses the password, or this user",
				 volume->source);
	if (string_after(reason, "mount error(13)"))
		return fault_set(
			fault, -EACCES,
			"cannot mount %s: the server refuses this user; does the line lack "
			"'password'?",
			volume->source);
	if (string_after(reason, "mount error(126)"))
		return fault_set(fault, VOLUME_LACKS_PASSWORD,
				 "cannot mount %s: this login has no Kerberos ticket",
				 volume->source);
	if (volume_kind(volume)->id == VOLUME_CIFS && string_after(reason, "mount error(115)"))
		return fault_set(fault, -EHOSTDOWN, "cannot mount %s: the server does not answer",
				 volume->source);
	if (volume_kind(volume)->is_on_device && string_after(reason, "wrong fs type"))
		return fault_set(
			fault, -EUCLEAN,
			"cannot mount %s: its file system is missing or damaged, or does not "
			"take these options; dmesg may say which%s",
			volume->source,
			volume_kind(volume)->id == VOLUME_LUKS ?
				"" :
				". An encrypted one needs type=luks");
	bool is_missing =
		strstr(reason, "No such file or directory") && !strstr(reason, "credential");
	return fault_set(fault, is_missing ? VOLUME_IS_MISSING : -EIO, "cannot mount %s: %s",
			 volume->source, reason);
}

/* The original is unmounted, since a daemon that mount(8) has started would keep this namespace. */
static int take_mount(const struct volume *volume, struct fault *fault)
{
	AUTO(mounts_clear) struct mounts mounts = { 0 };
	AUTO_CLOSE int point = or_errno(open(POINT, O_PATH | O_CLOEXEC));
	const struct mount_entry *entry;
	int r = point < 0 ? point : mounts_find_under(&mounts, point, &entry);

	if (r < 0)
		return fault_system(fault, r, "cannot open the mount of %s", volume->source);
	AUTO_CLOSE int copy = mount_copy(point, MOUNT_SAFE);
	mount_detach(point, "");
	if (mount_is_fuse(entry))
		return fault_set(
			fault, -EINVAL,
			"cannot mount %s: it needs a server process, and a volume must be one "
			"that the kernel mounts",
			volume->source);
	if (copy < 0)
		return fault_system(fault, copy, "cannot mount %s", volume->source);
	return fd_take(&copy);
}

static int mount_at_point(void)
{
	AUTO_CLOSE int point = or_errno(open(POINT, O_PATH | O_CLOEXEC));

	return point < 0 ? point : fd_mount_id(point);
}

int command_mount(const struct volume_request *request, const char *type, const char *source,
		  struct fault *fault)
{
	const struct volume *volume = request->volume;
	AUTO_FREE char *given = mount_options_join(&volume->options);
	AUTO_FREE char *options =
		given ? string_printf("%s%snosuid,nodev", given, *given ? "," : "") : NULL;
	struct command command = { type, source, options,
				   .input = volume_kind(volume)->id == VOLUME_CIFS ?
						    request->password :
						    -1 };
	int before = mount_at_point();

	if (!options)
		return fault_memory(fault);
	int status = before < 0 ? before : run(&command);
	if (status < 0)
		return fault_system(fault, status, "cannot run mount(8)");
	/* With "nofail", it may succeed and have mounted nothing. */
	if (status != 0 || mount_at_point() == before)
		return explain(volume, &command, fault);
	return take_mount(volume, fault);
}
