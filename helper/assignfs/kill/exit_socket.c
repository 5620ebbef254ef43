// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/kill/exit_socket.h"

#include <sched.h>
#include <semaphore.h>
#include <signal.h>

#include "assignfs/loop/detached.h"
#include "assignfs/loop/threads.h"
#include "assignfs/state/filesystem.h"

static sigset_t signals;
static sem_t holding;

static void *hold(void *data)
{
	int exit_socket = *(int *)data, number;

	/* The table that the other threads share stays open while any one of them is stuck. */
	if (unshare(CLONE_FILES) < 0)
		_exit(EXIT_FAILURE);
	fd_close_others(&exit_socket, 1);
	sem_post(&holding);

	while (sigwait(&signals, &number) == 0 && number == SIGUSR1)
		filesystems_revoke(0);
	threads_stop_waits();
	_exit(EXIT_FAILURE);
}

int exit_socket_hold(int *exit_socket)
{
	sigemptyset(&signals);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGHUP);
	sigaddset(&signals, SIGUSR1);
	pthread_sigmask(SIG_BLOCK, &signals, NULL);

	sem_init(&holding, 0, 0);
	int r = detached_start(hold, exit_socket);
	if (r < 0)
		return r;
	TEMP_FAILURE_RETRY(sem_wait(&holding));
	fd_close(exit_socket);
	return 0;
}
