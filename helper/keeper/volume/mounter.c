// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/volume/mounter.h"

#include <signal.h>
#include <string.h>

#include "base/spawn.h"
#include "trust/child.h"
#include "volume/mapping.h"
#include "volume/tmpfs.h"

#define TIME_TO_DIE SECOND

static _Noreturn void execute(int socket)
{
	char *const arguments[] = { VOLUME_HELPER, NULL }, *const environment[] = { NULL };

	if (setsid() < 0 || chdir("/") < 0)
		_exit(EXIT_FAILURE);
	if (dup2(socket, SPAWN_SOCKET) < 0 || fcntl(SPAWN_SOCKET, F_SETFD, 0) < 0)
		_exit(EXIT_FAILURE);
	execve(VOLUME_HELPER, arguments, environment);
	_exit(EXIT_FAILURE);
}

/* With all that it has started. Until it is reaped, its pid cannot be another's. */
static void stop(struct child *helper)
{
	if (helper->pid <= 0)
		return;
	kill(-helper->pid, SIGKILL);
	fd_wait(helper->socket, POLLRDHUP, clock_now() + TIME_TO_DIE);
	child_stop(helper);
}

static int await_answer(const struct mounter *mounter, int socket, struct volume_answer *answer)
{
	usec_t deadline = clock_now() + mounter->timeout;

	for (usec_t now; (now = clock_now()) < deadline;) {
		int r = fd_wait(socket, POLLIN, deadline - now < SECOND ? deadline : now + SECOND);

		if (r == 0)
			return wire_expect(socket, 0, volume_answer_codec, answer,
					   now + 2 * SECOND);
		if (r == -ETIMEDOUT)
			r = mounter->tick(mounter->context);
		if (r < 0)
			return r;
	}
	return -ETIMEDOUT;
}

static int ask_helper(const struct mounter *mounter, const struct volume_request *request,
		      struct volume_answer *answer)
{
	AUTO(stop) struct child helper = CHILD_NONE;
	int nothing = -1;
	int r = child_start(&helper, &nothing, 0);

	if (r < 0)
		return r;
	if (r == 0)
		execute(helper.socket);
	r = wire_send(helper.socket, 0, volume_request_codec, request, clock_now() + SECOND);
	return r < 0 ? r : await_answer(mounter, helper.socket, answer);
}

/* A new string: the server in //server/share or server:/path; of other volumes, the source. */
static char *server_of(const struct volume *volume)
{
	const char *source = volume->source, *after = volume_kind(volume)->after_server;
	const char *end = after ? strstr(source + strspn(source, "/"), after) : NULL;

	return end ? strndup(source, (size_t)(end - source)) : strdup(source);
}

int mounter_mount(struct mounter *mounter, const struct volume *volume, int password,
		  struct fault *fault)
{
	struct volume_request request = { (struct volume *)volume, password };
	struct volume_answer answer = { .mount = -1 };

	if (volume_kind(volume)->id == VOLUME_TMPFS)
		return tmpfs_mount(volume, fault);
	if (volume_kind(volume)->id == VOLUME_CIFS && volume->wants_password && password < 0)
		return volume_lacks_password(fault);
	AUTO_FREE char *server = server_of(volume);
	if (!server)
		return fault_memory(fault);

	int r = strings_have(&mounter->silent, server) ? -ETIMEDOUT :
							 ask_helper(mounter, &request, &answer);
	if (r == 0)
		return answer.error ?
			       fault_set(fault, -(int)answer.error, "%s", answer.fault.text) :
			       answer.mount;
	fd_close(&answer.mount);
	mappings_clean_up();
	if (r != -ETIMEDOUT)
		return fault_set(fault, -EIO,
				 "cannot mount %s: " VOLUME_HELPER " has not answered: %s",
				 volume->source, strerror(-r));
	strings_add(&mounter->silent, server);
	return fault_set(fault, r, "cannot mount %s: no answer within volume_timeout, %g seconds",
			 volume->source, (double)mounter->timeout / (double)SECOND);
}
