// SPDX-License-Identifier: BSD-3-Clause
#include "base/spawn.h"

#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/personality.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "base/limits.h"
#include "base/wire.h"

#define STACK_SIZE ((size_t)256 << 10)

struct launch {
	const char *program, *argument;
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	int error;
};

/* After pam_selinux, the next program would be started in the user's context, and not its own. */
__attribute__((no_sanitize("address"))) static void forget_selinux_context(void)
{
	if (access("/sys/fs/selinux/enforce", F_OK) < 0)
		return;
	int fd = open("/proc/thread-self/attr/exec", O_WRONLY | O_CLOEXEC);
	if (fd < 0)
		return;
	fd_write_all(fd, "\n", 1);
	close(fd);
}

/* Runs on the caller's memory while the caller waits, and then leaves the helper an orphan. */
__attribute__((no_sanitize("address"))) static int middle(void *data)
{
	struct launch *launch = data;
	char *const arguments[] = { (char *)launch->program, (char *)launch->argument, NULL };
	char *const environment[] = { NULL };
	pid_t pid;

	/* Under su the real uid is the invoker's, who could then signal the helper. */
	if (syscall(SYS_setresuid, 0, 0, 0) < 0) {
		launch->error = errno;
		return 0;
	}
	/* Before the exec, which these could make fail. */
	limits_reset();
	forget_selinux_context();
	if (sizeof(void *) == 8)
		personality(PER_LINUX);
	launch->error = posix_spawn(&pid, launch->program, &launch->actions, &launch->attributes,
				    arguments, environment);
	return 0;
}

static int prepare(struct launch *launch, int socket)
{
	posix_spawn_file_actions_t *actions = &launch->actions;
	sigset_t signals;

	sigfillset(&signals);
	posix_spawnattr_setsigdefault(&launch->attributes, &signals);
	sigemptyset(&signals);
	posix_spawnattr_setsigmask(&launch->attributes, &signals);
	posix_spawnattr_setflags(&launch->attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGDEF |
							      POSIX_SPAWN_SETSIGMASK);
	if (posix_spawn_file_actions_adddup2(actions, socket, SPAWN_SOCKET) ||
	    posix_spawn_file_actions_addclosefrom_np(actions, SPAWN_SOCKET + 1) ||
	    posix_spawn_file_actions_addopen(actions, STDIN_FILENO, "/dev/null", O_RDWR, 0) ||
	    posix_spawn_file_actions_adddup2(actions, STDIN_FILENO, STDOUT_FILENO) ||
	    posix_spawn_file_actions_adddup2(actions, STDIN_FILENO, STDERR_FILENO) ||
	    posix_spawn_file_actions_addchdir_np(actions, "/"))
		return -ENOMEM;
	return 0;
}

static int run_middle(struct launch *launch)
{
	char *stack = mmap(NULL, STACK_SIZE, PROT_READ | PROT_WRITE,
			   MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
	sigset_t all, before;

	if (stack == MAP_FAILED)
		return -errno;
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	/* With no exit signal, the caller's SIGCHLD handler and wait(2) miss this child. */
	int pid = or_errno(clone(middle, stack + STACK_SIZE, CLONE_VM | CLONE_VFORK, launch));
	while (pid > 0 && waitpid(pid, NULL, (int)__WCLONE) < 0 && errno != ECHILD)
		continue;
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	munmap(stack, STACK_SIZE);
	return pid < 0 ? pid : -launch->error;
}

int spawn_detached(const char *program, const char *argument)
{
	AUTO_CLOSE int ours = -1, theirs = -1;
	struct launch launch = { .program = program, .argument = argument, .error = ECHILD };
	int r = wire_socket_pair(&ours, &theirs);

	if (r < 0)
		return r;
	posix_spawn_file_actions_init(&launch.actions);
	posix_spawnattr_init(&launch.attributes);
	r = prepare(&launch, theirs);
	if (r == 0)
		r = run_middle(&launch);
	posix_spawnattr_destroy(&launch.attributes);
	posix_spawn_file_actions_destroy(&launch.actions);
	return r < 0 ? r : fd_take(&ours);
}

int spawn_has_socket(void)
{
	struct stat status;

	return fstat(SPAWN_SOCKET, &status) == 0 && S_ISSOCK(status.st_mode) &&
	       fcntl(SPAWN_SOCKET, F_SETFD, FD_CLOEXEC) == 0;
}
