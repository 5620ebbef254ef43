// SPDX-License-Identifier: BSD-3-Clause
/*
 * A program that calls PAM, with the habits of real ones on request.
 *
 * usage: caller SERVICE USER [HABIT...]
 * After opening, it prints "PID CODE CHANGES ROOT" and waits for the end of its input to close.
 * CHANGES lists what the module changed in this process that it should not have, or is "-".
 */
#include <fcntl.h>
#include <pthread.h>
#include <pwd.h>
#include <security/pam_appl.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <syslog.h>
#include <unistd.h>

#include "marks.h"

/* In fail_allocation.so, if that is loaded. */
extern int allocations_may_fail __attribute__((weak));

static char **habits;
static volatile sig_atomic_t children_heard;

static bool has(const char *habit)
{
	for (char **word = habits; *word; word++)
		if (strcmp(*word, habit) == 0)
			return true;
	return false;
}

struct snapshot {
	sigset_t mask;
	void (*handlers[32])(int);
	bool open[256];
	mode_t umask;
	char ids[2048];
	char directory[512];
};

/* From /proc, since tests make the system calls for these fail. */
static void read_ids(char *ids, size_t size)
{
	static const char *const keys[] = { "Uid:", "Gid:", "Groups:", "Cap" };
	FILE *status = fopen("/proc/thread-self/status", "re");
	char line[512];

	while (fgets(line, sizeof(line), status))
		for (size_t i = 0; i < sizeof(keys) / sizeof(*keys); i++)
			if (strncmp(line, keys[i], strlen(keys[i])) == 0)
				strncat(ids, line, size - strlen(ids) - 1);
	fclose(status);
}

static void take(struct snapshot *snapshot)
{
	struct sigaction action;

	memset(snapshot, 0, sizeof(*snapshot));
	pthread_sigmask(SIG_SETMASK, NULL, &snapshot->mask);
	for (int number = 1; number < 32; number++)
		if (sigaction(number, NULL, &action) == 0)
			snapshot->handlers[number] = action.sa_handler;
	for (int fd = 0; fd < 256; fd++)
		snapshot->open[fd] = fcntl(fd, F_GETFD) >= 0;
	umask(snapshot->umask = umask(0));
	read_ids(snapshot->ids, sizeof(snapshot->ids));
	if (!getcwd(snapshot->directory, sizeof(snapshot->directory)))
		abort();
}

#define DIFFERS(field) \
	(memcmp(&before->field, &after.field, sizeof(after.field)) != 0 ? #field "," : "")

static void print_changes(const struct snapshot *before)
{
	struct snapshot after;
	bool child = children_heard || waitpid(-1, NULL, WNOHANG | (int)__WALL) >= 0;

	take(&after);
	printf("%s%s%s%s%s%s%s-", DIFFERS(mask), DIFFERS(handlers), DIFFERS(open), DIFFERS(umask),
	       DIFFERS(ids), DIFFERS(directory), child ? "child," : "");
}

/* Each prompt is answered by the next line of input, read without a buffer that would keep it. */
static char *read_answer(void)
{
	char *answer = calloc(1, PAM_MAX_RESP_SIZE);

	for (size_t i = 0; answer && i + 1 < PAM_MAX_RESP_SIZE; i++) {
		if (read(STDIN_FILENO, answer + i, 1) == 1 && answer[i] != '\n')
			continue;
		answer[i] = '\0';
		break;
	}
	return answer;
}

static int converse(int count, const struct pam_message **messages, struct pam_response **responses,
		    void *data)
{
	(void)data;
	*responses = NULL;
	for (int i = 0; i < count; i++)
		fprintf(stderr, "%s\n", messages[i]->msg);
	if (messages[0]->msg_style != PAM_PROMPT_ECHO_OFF)
		return PAM_SUCCESS;
	*responses = calloc((size_t)count, sizeof(**responses));
	if (!*responses)
		abort();
	(*responses)->resp = read_answer();
	return PAM_SUCCESS;
}

static pam_handle_t *start(char **argv)
{
	static const struct pam_conv conversation = { converse, NULL };
	pam_handle_t *pam;

	if (pam_start(argv[1], argv[2], &conversation, &pam) != PAM_SUCCESS)
		abort();
	return pam;
}

static void hear_child(int number)
{
	(void)number;
	children_heard = 1;
}

static void *idle(void *data)
{
	for (;;)
		pause();
	return data;
}

static void start_thread(void)
{
	pthread_t thread;

	if (pthread_create(&thread, NULL, idle, NULL) != 0)
		abort();
}

static void take_up_habits(const struct passwd *user)
{
	sigset_t all;

	sigfillset(&all);
	umask(has("strict-umask") ? 0777 : 022);
	if (has("ignore-children") || has("handle-children"))
		signal(SIGCHLD, has("ignore-children") ? SIG_IGN : hear_child);
	if (has("block-signals"))
		sigprocmask(SIG_BLOCK, &all, NULL);
	if (has("threads"))
		start_thread();
	if (has("real-uid") && setresuid(user->pw_uid, 0, 0) < 0)
		abort();
	if (has("at-home") && chdir(user->pw_dir) < 0)
		abort();
}

static void allow_failures(int allowed)
{
	if (&allocations_may_fail)
		allocations_may_fail = allowed;
	getpgid(allowed ? MARK_MODULE_BEGINS : MARK_MODULE_ENDS);
}

static void change_before_close(uid_t uid)
{
	if (has("late-threads"))
		start_thread();
	if (has("jail") && (chroot("/srv/jail") < 0 || chdir("/") < 0))
		abort();
	if (has("drop") && setresuid(uid, uid, uid) < 0)
		abort();
}

/* As a server does that opens one session after another. */
static void warm_up(char **argv)
{
	pam_handle_t *pam = start(argv);

	if (pam_open_session(pam, 0) != PAM_SUCCESS || pam_close_session(pam, 0) != PAM_SUCCESS)
		abort();
	pam_end(pam, PAM_SUCCESS);
}

static void authenticate(pam_handle_t *pam)
{
	if (has("authenticate"))
		fprintf(stderr, "authenticated: %d\n", pam_authenticate(pam, 0));
	if (has("change-password"))
		fprintf(stderr, "changed: %d\n", pam_chauthtok(pam, 0));
}

int main(int argc, char **argv)
{
	struct snapshot before;

	if (argc < 3)
		return 2;
	habits = argv + 3;
	const struct passwd *user = getpwnam(argv[2]);
	uid_t uid = user ? user->pw_uid : 0;
	if (user)
		take_up_habits(user);
	if (has("after-alice"))
		warm_up((char *[]){ argv[0], argv[1], "alice" });
	pam_handle_t *pam = start(argv), *closer = has("other-handle") ? start(argv) : pam;

	authenticate(pam);
	/* The C library keeps the log open once a module has written to it. */
	openlog(NULL, LOG_NDELAY, LOG_USER);
	take(&before);
	allow_failures(1);
	int code = pam_open_session(pam, has("silent") ? (int)PAM_SILENT : 0);
	allow_failures(0);
	const char *root = pam_getenv(pam, "ASSIGN_ROOT");
	printf("%d %d ", getpid(), code);
	print_changes(&before);
	printf(" %s\n", root ? root : "");
	fflush(stdout);

	/* The first line of input closes the session, and the end of it ends the process. */
	if (getchar() != EOF)
		change_before_close(uid);
	take(&before);
	allow_failures(1);
	code = code == PAM_SUCCESS ? pam_close_session(closer, 0) : code;
	allow_failures(0);
	printf("%d ", code);
	print_changes(&before);
	putchar('\n');
	fflush(stdout);
	while (getchar() != EOF)
		continue;
	if (closer != pam)
		pam_end(closer, PAM_SUCCESS);
	return pam_end(pam, PAM_SUCCESS);
}
