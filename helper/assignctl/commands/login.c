// SPDX-License-Identifier: BSD-3-Clause
/* login: a real PAM session, from a configuration of its own that has only this module. */
#include <grp.h>
#include <pwd.h>
#include <security/pam_appl.h>
#include <signal.h>
#include <string.h>
#include <sys/wait.h>

#include "assignctl/cli/command.h"
#include "assignctl/cli/output.h"
#include "base/path.h"
#include "explain/dry.h"
#include "trust/child.h"

enum { EXIT_CANNOT_RUN = 126, EXIT_NO_COMMAND = 127, EXIT_SIGNAL_BASE = 128 };

static int converse(int count, const struct pam_message **messages, struct pam_response **responses,
		    void *data)
{
	(void)data;
	for (int i = 0; i < count; i++)
		fprintf(stderr, "%s\n", messages[i]->msg);
	*responses = must(calloc((size_t)count, sizeof(**responses)));
	return PAM_SUCCESS;
}

/* In brackets, an argument may hold blanks. */
static void add_argument(struct buffer *line, const char *key, const char *value)
{
	buffer_printf(line, " [%s", key);
	for (; *value; value++)
		buffer_printf(line, "%s%c", *value == ']' ? "\\" : "", *value);
	buffer_add_char(line, ']');
}

static int write_stack(const char *path, const struct call *call)
{
	AUTO(buffer_clear) struct buffer line = { 0 };
	AUTO_CLOSE int fd = or_errno(open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600));

	buffer_add_string(&line, "session required " PAMDIR "/pam_assign.so");
	add_argument(&line, "conf=", call->conf);
	for (size_t i = 0; i < call->module_arguments.count; i++)
		add_argument(&line, "", call->module_arguments.items[i]);
	buffer_add_char(&line, '\n');
	must(buffer_extend(&line, 0));
	return fd < 0 ? fd : fd_write_all(fd, line.data, line.length);
}

/* libpam falls back to the file "other" for a service that has none of its own. */
static int start(const struct call *call, const char *user, pam_handle_t **pam)
{
	static const struct pam_conv conversation = { converse, NULL };
	char directory[] = "/tmp/assignctl.XXXXXX";

	if (!mkdtemp(directory))
		return complain_about("cannot make a directory in /tmp", -errno);
	AUTO_FREE char *stack = must(path_join(directory, "other"));
	int written = write_stack(stack, call);
	int result = written < 0 ?
			     PAM_ABORT :
			     pam_start_confdir(call->service, user, &conversation, directory, pam);

	unlink(stack);
	rmdir(directory);
	if (written < 0)
		return complain_about(stack, written);
	return result == PAM_SUCCESS ? EXIT_SUCCESS :
				       complain("cannot start PAM: %s", pam_strerror(NULL, result));
}

static void set_environment(const struct passwd *user, const char *shell, pam_handle_t *pam)
{
	static const char *const kept[] = { "TERM", "LANG", "NO_COLOR" };
	char *values[COUNT(kept)];

	for (size_t i = 0; i < COUNT(kept); i++)
		values[i] = getenv(kept[i]);
	clearenv();
	for (size_t i = 0; i < COUNT(kept); i++)
		if (values[i])
			setenv(kept[i], values[i], 1);
	setenv("HOME", user->pw_dir, 1);
	setenv("USER", user->pw_name, 1);
	setenv("LOGNAME", user->pw_name, 1);
	setenv("SHELL", shell, 1);
	setenv("PATH", "/usr/local/bin:/usr/bin:/bin", 1);
	for (char **variable = pam_getenvlist(pam); variable && *variable; variable++)
		putenv(*variable);
}

/* Only a kill ends a wait on a file server that is down, so a child tries it first. */
static bool answers(const char *directory, usec_t timeout)
{
	AUTO(child_stop) struct child child = CHILD_NONE;
	int nothing = -1;
	int r = child_start(&child, &nothing, 0);
	struct statx status;

	if (r == 0)
		_exit(chdir(directory) < 0 ||
		      statx(AT_FDCWD, ".", AT_STATX_FORCE_SYNC, STATX_MODE, &status) < 0);
	return r < 0 || fd_wait(child.socket, POLLIN, clock_now() + timeout) == 0;
}

static void enter_home(const char *home, usec_t timeout)
{
	if (!answers(home, timeout))
		complain("%s does not answer, so the login starts in /", home);
	else if (chdir(home) == 0)
		return;
	if (chdir("/") < 0)
		_exit(EXIT_CANNOT_RUN);
}

static _Noreturn void become(const char *name, char **command, usec_t timeout, pam_handle_t *pam)
{
	const struct passwd *user = getpwnam(name);

	if (!user)
		_exit(complain("there is no user '%s'", name));
	if (initgroups(user->pw_name, user->pw_gid) < 0 || setgid(user->pw_gid) < 0 ||
	    setuid(user->pw_uid) < 0)
		_exit(complain_about("cannot become the user", -errno));
	char *shell = *user->pw_shell ? user->pw_shell : "/bin/sh";
	set_environment(user, shell, pam);
	enter_home(user->pw_dir, timeout);
	if (*command)
		execvp(*command, command);
	else
		execl(shell, shell, "-l", (char *)NULL);
	int error = errno;
	complain_about(*command ? *command : shell, -error);
	_exit(error == ENOENT ? EXIT_NO_COMMAND : EXIT_CANNOT_RUN);
}

static int run(const char *name, char **command, usec_t timeout, pam_handle_t *pam)
{
	pid_t child = fork();
	int status;

	if (child == 0)
		become(name, command, timeout, pam);
	signal(SIGINT, SIG_IGN);
	signal(SIGQUIT, SIG_IGN);
	if (child < 0 || TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) < 0)
		return complain_about("cannot run the command", -errno);
	return WIFSIGNALED(status) ? EXIT_SIGNAL_BASE + WTERMSIG(status) : WEXITSTATUS(status);
}

int command_login(const struct call *call)
{
	AUTO(policy_clear) struct policy policy = { 0 };
	const char *user = call->arguments[0];
	pam_handle_t *pam = NULL;
	struct fault fault;
	int r = dry_load_policy(&policy, &(struct dry_login){ user, call->service, call->conf },
				&fault);

	/* The module would tell only the log of a broken policy. */
	if (r < 0)
		complain("%s", fault.text);
	if (r == -ESRCH)
		return EXIT_FAULT;
	if (start(call, user, &pam) != EXIT_SUCCESS || !pam)
		return EXIT_FAULT;
	int result = pam_open_session(pam, 0), status;
	if (result == PAM_SUCCESS) {
		status = run(user, call->arguments + 1, policy.settings.timeout, pam);
		result = pam_close_session(pam, 0);
	} else {
		status = complain("cannot open the session: %s", pam_strerror(pam, result));
	}
	pam_end(pam, result);
	return status;
}
