// SPDX-License-Identifier: BSD-3-Clause
#include "trust/child.h"

#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "base/wire.h"

#define TIME_TO_DIE (SECOND / 100)

int child_start(struct child *child, const int *keep, size_t keep_count)
{
	AUTO_CLOSE int ours = -1, theirs = -1;
	int r = wire_socket_pair(&ours, &theirs);
	int kept[4] = { theirs };
	sigset_t none;

	if (r < 0)
		return r;
	pid_t pid = fork();
	if (pid < 0)
		return -errno;
	if (pid > 0) {
		*child = (struct child){ .pid = pid, .socket = fd_take(&ours) };
		return 1;
	}

	*child = (struct child){ .socket = fd_take(&theirs) };
	fd_close(&ours);
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	if (keep) {
		memcpy(kept + 1, keep, keep_count * sizeof(*keep));
		fd_close_others(kept, keep_count + 1);
	}
	return 0;
}

int child_set_streams(int input, int output, int errors)
{
	if (input >= 0 && dup2(input, STDIN_FILENO) < 0)
		return -errno;
	if (dup2(output, STDOUT_FILENO) < 0)
		return -errno;
	if (dup2(errors, STDERR_FILENO) < 0)
		return -errno;
	return 0;
}

void child_stop(struct child *child)
{
	if (child->pid > 0) {
		AUTO_CLOSE int process = fd_for_process(child->pid);

		kill(child->pid, SIGKILL);
		if (process >= 0)
			fd_wait(process, POLLIN, clock_now() + TIME_TO_DIE);
		waitpid(child->pid, NULL, WNOHANG);
	}
	fd_close(&child->socket);
	child->pid = 0;
}
