// SPDX-License-Identifier: BSD-3-Clause
/*
 * Time logins, each in a fresh process. For each round, print a line with two numbers for each
 * subject: the microseconds of wall time; and those of processor time in all the login's processes,
 * from their start to their end.
 *
 * usage: timer ROUNDS COUNT SUBJECT...
 * A SUBJECT is HOW:SERVICE:USER:PLACE, where PLACE with 0 to COUNT - 1 after it names places that
 * must each show the file "proof" while the session is open; that check is not timed. The service
 * "bare" makes the system calls itself. Subjects take turns, so that noise hits all alike. HOW is:
 *
 *   forked    open and close, in a child of this program
 *   executed  the same in a program that is executed anew, as su and sshd are
 *   whole     from pam_start to pam_end, so with the loading of the modules
 *   crowd     until the last of 200 logins that start together is open
 *   program   no login, but a run of /bin/true: the least that any helper costs
 */
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <security/pam_appl.h>
#include <signal.h>
#include <spawn.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define REQUIRE(condition) ((condition) ? (void)0 : (perror(#condition), _exit(1)))

#define CROWD 200

struct subject {
	const char *how, *service, *user, *place;
	int count;
};

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec * 1e6 + (double)time.tv_nsec / 1e3;
}

static bool shows_proof(const char *prefix, int number)
{
	char path[256];

	snprintf(path, sizeof(path), "%s%d/proof", prefix, number);
	return access(path, F_OK) == 0;
}

static int converse(int count, const struct pam_message **messages, struct pam_response **responses,
		    void *data)
{
	(void)messages;
	(void)data;
	*responses = calloc((size_t)count, sizeof(**responses));
	for (int i = 0; *responses && i < count; i++)
		(*responses)[i].resp = strdup("");
	return PAM_SUCCESS;
}

static void open_bare(int count)
{
	struct mount_attr limits = { .attr_set = MOUNT_ATTR_NOSUID | MOUNT_ATTR_NODEV,
				     .propagation = MS_PRIVATE };
	char source[64], target[64];

	REQUIRE(unshare(CLONE_NEWNS) == 0 && mount(NULL, "/run/bare", NULL, MS_PRIVATE, NULL) == 0);
	REQUIRE(mount("bare", "/run/bare", "tmpfs", 0, NULL) == 0);
	for (int i = 0; i < count; i++) {
		snprintf(source, sizeof(source), "/srv/bench/%d/alice", i);
		snprintf(target, sizeof(target), "/run/bare/%d", i);
		int tree = open_tree(AT_FDCWD, source, OPEN_TREE_CLONE | AT_RECURSIVE);
		REQUIRE(mount_setattr(tree, "", AT_EMPTY_PATH | AT_RECURSIVE, &limits,
				      sizeof(limits)) == 0);
		REQUIRE(mkdir(target, 0) == 0 &&
			move_mount(tree, "", AT_FDCWD, target, MOVE_MOUNT_F_EMPTY_PATH) == 0);
		close(tree);
	}
}

static void check_places(const struct subject *subject)
{
	for (int i = 0; i < subject->count; i++)
		REQUIRE(shows_proof(subject->place, i));
}

static pam_handle_t *start_pam(const struct subject *subject)
{
	static const struct pam_conv conversation = { converse, NULL };
	pam_handle_t *pam = NULL;

	if (strcmp(subject->service, "bare") != 0)
		REQUIRE(pam_start(subject->service, subject->user, &conversation, &pam) ==
			PAM_SUCCESS);
	return pam;
}

static void open_session(pam_handle_t *pam, const struct subject *subject)
{
	if (pam)
		REQUIRE(pam_open_session(pam, 0) == PAM_SUCCESS);
	else
		open_bare(subject->count);
}

static void close_session(pam_handle_t *pam)
{
	if (pam)
		REQUIRE(pam_close_session(pam, 0) == PAM_SUCCESS);
	else
		REQUIRE(umount2("/run/bare", MNT_DETACH) == 0);
}

static double time_login(const struct subject *subject)
{
	bool whole = strcmp(subject->how, "whole") == 0;
	double start = now();
	pam_handle_t *pam = start_pam(subject);

	if (!whole)
		start = now();
	open_session(pam, subject);
	double elapsed = now() - start;

	check_places(subject);
	start = now();
	close_session(pam);
	if (whole && pam)
		pam_end(pam, PAM_SUCCESS);
	return elapsed + now() - start;
}

static _Noreturn void join_crowd(const struct subject *subject, pthread_barrier_t *barrier)
{
	pam_handle_t *pam = start_pam(subject);

	pthread_barrier_wait(barrier);
	pthread_barrier_wait(barrier);
	open_session(pam, subject);
	pthread_barrier_wait(barrier);
	pthread_barrier_wait(barrier);
	check_places(subject);
	close_session(pam);
	_exit(0);
}

/* Each reading of the clock lies between two meetings, while the whole crowd waits. */
static double time_crowd(const struct subject *subject)
{
	pthread_barrier_t *barrier = mmap(NULL, sizeof(*barrier), PROT_READ | PROT_WRITE,
					  MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	pthread_barrierattr_t shared;

	REQUIRE(barrier != MAP_FAILED);
	pthread_barrierattr_init(&shared);
	pthread_barrierattr_setpshared(&shared, PTHREAD_PROCESS_SHARED);
	pthread_barrier_init(barrier, &shared, CROWD + 1);
	/* A login that fails never comes to the meeting. */
	alarm(120);
	for (int i = 0; i < CROWD; i++)
		if (fork() == 0)
			join_crowd(subject, barrier);
	pthread_barrier_wait(barrier);
	double start = now();
	pthread_barrier_wait(barrier);
	pthread_barrier_wait(barrier);
	double elapsed = now() - start;
	pthread_barrier_wait(barrier);
	return elapsed;
}

static double time_program(void)
{
	char *const arguments[] = { "/bin/true", NULL }, *const environment[] = { NULL };
	double start = now();
	pid_t pid;

	REQUIRE(posix_spawn(&pid, arguments[0], NULL, NULL, arguments, environment) == 0);
	REQUIRE(waitpid(pid, NULL, 0) == pid);
	return now() - start;
}

static double time_as_asked(const struct subject *subject)
{
	if (strcmp(subject->how, "crowd") == 0)
		return time_crowd(subject);
	if (strcmp(subject->how, "program") == 0)
		return time_program();
	return time_login(subject);
}

static _Noreturn void time_subject(char *count, char *text, bool is_executed)
{
	char *rest = strdupa(text);
	struct subject subject = { .count = (int)strtol(count, NULL, 10) };

	subject.how = strsep(&rest, ":");
	subject.service = strsep(&rest, ":");
	subject.user = strsep(&rest, ":");
	subject.place = rest;
	REQUIRE(subject.place);
	if (strcmp(subject.how, "executed") == 0 && !is_executed)
		REQUIRE(execl("/proc/self/exe", "timer", "--executed", count, text, NULL) == 0);
	dprintf(STDOUT_FILENO, "%.1f ", time_as_asked(&subject));
	_exit(0);
}

static double children_processor_time(void)
{
	struct rusage usage;

	REQUIRE(getrusage(RUSAGE_CHILDREN, &usage) == 0);
	return (double)(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * 1e6 +
	       (double)(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec);
}

static void take_turn(char *count, char *subject)
{
	double before = children_processor_time();
	int status;

	if (fork() == 0)
		time_subject(count, subject, false);
	/* Orphans come here too, so this waits for the login's helpers and counts their time. */
	while (wait(&status) > 0)
		REQUIRE(status == 0 || (WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL));
	dprintf(STDOUT_FILENO, "%.1f ", children_processor_time() - before);
	/* The kernel frees mounts a little later. */
	usleep(10000 + 30 * (unsigned)strtol(count, NULL, 10));
}

int main(int argc, char **argv)
{
	REQUIRE(argc > 3);
	if (strcmp(argv[1], "--executed") == 0)
		time_subject(argv[2], argv[3], true);
	REQUIRE(prctl(PR_SET_CHILD_SUBREAPER, 1) == 0);
	for (long round = strtol(argv[1], NULL, 10); round > 0; round--) {
		for (int i = 3; i < argc; i++)
			take_turn(argv[2], argv[i]);
		dprintf(STDOUT_FILENO, "\n");
	}
	return 0;
}
