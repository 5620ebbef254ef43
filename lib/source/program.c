// SPDX-License-Identifier: BSD-3-Clause
#include "source/program.h"

#include <fcntl.h>
#include <linux/keyctl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "base/limits.h"
#include "trust/child.h"
#include "trust/creds.h"

enum { EXIT_NOT_FOUND = 2, EXIT_CANNOT_RUN = 126 };

int program_check(const struct policy *policy, struct guard *guard, struct identity *account,
		  struct fault *fault)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	struct job job = { .dir = -1, .path = policy->program.items[0] };
	int r = guard_run(guard, AS_ROOT, step_walk_trusted, job, &found);

	if (r < 0)
		return fault_system(fault, r, "cannot run it");
	if (!found.trusted)
		return fault_set(fault, -EPERM,
				 "someone other than root can change it, or a directory above it");
	if (!S_ISREG(found.status.stx_mode) || !(found.status.stx_mode & 0111))
		return fault_set(fault, -EACCES, "it is not executable");
	if (!(account->name = strdup(policy->program_user)))
		return fault_memory(fault);
	account->clock =
		(struct nss_clock){ 0, guard->user->clock.tell, guard->user->clock.context };
	r = identity_load_gids(account);
	guard->deadline += account->clock.spent;
	if (r == -ESRCH)
		return fault_set(fault, r, "there is no program_user '%s'", policy->program_user);
	if (r < 0)
		return fault_system(fault, r, "cannot look up program_user '%s'",
				    policy->program_user);
	return 0;
}

static _Noreturn void execute(const struct policy *policy, const struct identity *account,
			      int output)
{
	static char *const environment[] = {
		"PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", NULL
	};
	size_t count = policy->program.count;
	char **arguments = calloc(count + 2, sizeof(*arguments));
	int null = open("/dev/null", O_RDWR | O_CLOEXEC);

	if (!arguments || null < 0)
		_exit(EXIT_CANNOT_RUN);
	/* In a session of its own, it can be killed with all that it starts. */
	if (setsid() < 0)
		_exit(EXIT_CANNOT_RUN);
	if (chdir("/") < 0)
		_exit(EXIT_CANNOT_RUN);
	if (child_set_streams(null, output, null) < 0)
		_exit(EXIT_CANNOT_RUN);
	if (creds_drop(account) < 0)
		_exit(EXIT_CANNOT_RUN);
	/* Uid 0 would get every capability back at the exec. */
	if (account->uid == 0 && prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) < 0)
		_exit(EXIT_CANNOT_RUN);
	/* The invoker's keyring could hold their Kerberos tickets. */
	syscall(SYS_keyctl, KEYCTL_JOIN_SESSION_KEYRING, NULL);
	memcpy(arguments, policy->program.items, count * sizeof(*arguments));
	arguments[count] = policy->facts.user.name;
	umask(077);
	signal(SIGPIPE, SIG_DFL);
	execve(arguments[0], arguments, environment);
	_exit(EXIT_CANNOT_RUN);
}

/* Read what the pipe holds now. Returns 1 at its end, and 0 if more may come. */
static int drain(int output, size_t limit, struct buffer *answer)
{
	for (;;) {
		int r = buffer_read_some(answer, output, limit);

		if (r == -EAGAIN)
			return 0;
		if (r <= 0)
			return r < 0 ? r : 1;
	}
}

/*
 * Read until the program ends, even if something that it started still holds the pipe. It can write
 * and end after poll has looked at the pipe, so the pipe is always read after that.
 */
static int collect(int output, int process, usec_t deadline, size_t limit, struct buffer *answer)
{
	struct pollfd watch[] = { { .fd = output, .events = POLLIN },
				  { .fd = process, .events = POLLIN } };

	if (fcntl(output, F_SETFL, O_NONBLOCK) < 0)
		return -errno;
	while (!watch[1].revents) {
		int r = fd_wait_many(watch, COUNT(watch), deadline);

		if (r < 0)
			return r;
		r = drain(output, limit, answer);
		if (r < 0)
			return r;
		if (r > 0)
			return fd_wait(process, POLLIN, deadline);
	}
	return 0;
}

/* The program's wait status, or a negative errno. */
static int run(const struct policy *policy, const struct identity *account, usec_t deadline,
	       size_t limit, struct buffer *answer)
{
	AUTO(child_stop) struct child child = CHILD_NONE;
	int ends[2], status;

	if (pipe2(ends, O_CLOEXEC) < 0)
		return -errno;
	AUTO_CLOSE int output = ends[0], input = ends[1];
	int r = child_start(&child, &input, 1);
	if (r == 0)
		execute(policy, account, input);
	if (r < 0)
		return r;
	fd_close(&input);

	AUTO_CLOSE int process = fd_for_process(child.pid);
	r = process < 0 ? process : collect(output, process, deadline, limit, answer);
	/* Until it is reaped, its pid cannot be another's. */
	kill(-child.pid, SIGKILL);
	if (r < 0 || (r = or_errno(waitpid(child.pid, &status, 0))) < 0)
		return r;
	child.pid = 0;
	return status;
}

enum status program_run(const struct policy *policy, struct guard *guard, size_t limit,
			struct buffer *answer, bool *our_fault, struct fault *fault)
{
	AUTO(identity_clear) struct identity account = { 0 };

	*our_fault = true;
	if (program_check(policy, guard, &account, fault) < 0)
		return STATUS_UNAVAIL;
	/* They could trace it, and its output is an administrator's word. */
	if (account.uid == policy->facts.user.uid) {
		fault_set(fault, 0,
			  "program_user is the user who logs in; name an account that never does");
		return STATUS_UNAVAIL;
	}
	int status = run(policy, &account, guard_step_deadline(guard), limit, answer);
	if (status == 0)
		return STATUS_SUCCESS;
	if (status == -ETIMEDOUT ||
	    (status > 0 && WIFEXITED(status) && WEXITSTATUS(status) < EXIT_CANNOT_RUN))
		*our_fault = limits_are_tight();
	if (status == -EFBIG)
		fault_set(fault, 0, "its answer is too large; the limit is 4 MiB in all");
	else if (status < 0)
		fault_system(fault, status, "it failed");
	else if (WIFSIGNALED(status))
		fault_set(fault, 0, "it was ended by signal %d", WTERMSIG(status));
	else if (WEXITSTATUS(status) == EXIT_NOT_FOUND)
		return STATUS_NOTFOUND;
	else
		fault_set(fault, 0, "it exited with status %d", WEXITSTATUS(status));
	return STATUS_UNAVAIL;
}
