// SPDX-License-Identifier: BSD-3-Clause
/*
 * Time logins, each in a fresh process, and print one line of microseconds for each round.
 *
 * usage: timer ROUNDS COUNT SUBJECT...
 * A SUBJECT is SERVICE:USER:PLACE, where PLACE with 0 to COUNT - 1 after it names places that must
 * each show the file "proof" while the session is open; that check is not timed. The service
 * "bare" makes the system calls itself. A SUBJECT that starts with '+' is timed from pam_start to
 * pam_end, so with the loading of its modules. Subjects take turns, so that noise hits all alike.
 */
#include <fcntl.h>
#include <sched.h>
#include <security/pam_appl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define REQUIRE(condition) ((condition) ? (void)0 : (perror(#condition), _exit(1)))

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

static double time_login(char *subject, int count)
{
	static const struct pam_conv conversation = { converse, NULL };
	bool whole = *subject == '+';
	char *rest = subject + whole;
	const char *service = strsep(&rest, ":"), *user = strsep(&rest, ":");
	pam_handle_t *pam = NULL;
	double start = now();

	if (strcmp(service, "bare") != 0)
		REQUIRE(pam_start(service, user, &conversation, &pam) == PAM_SUCCESS);
	if (!whole)
		start = now();
	if (pam)
		REQUIRE(pam_open_session(pam, 0) == PAM_SUCCESS);
	else
		open_bare(count);
	double elapsed = now() - start;

	for (int i = 0; i < count; i++)
		REQUIRE(rest && shows_proof(rest, i));
	start = now();
	REQUIRE(pam ? pam_close_session(pam, 0) == PAM_SUCCESS :
		      umount2("/run/bare", MNT_DETACH) == 0);
	if (whole && pam)
		pam_end(pam, PAM_SUCCESS);
	return elapsed + now() - start;
}

int main(int argc, char **argv)
{
	int status;

	REQUIRE(argc > 3);
	for (long round = strtol(argv[1], NULL, 10); round > 0; round--) {
		for (int i = 3; i < argc; i++) {
			if (fork() == 0) {
				dprintf(STDOUT_FILENO, "%.1f ",
					time_login(argv[i], (int)strtol(argv[2], NULL, 10)));
				_exit(0);
			}
			REQUIRE(wait(&status) > 0 && status == 0);
			/* Let what one subject left running end before the next is timed. */
			usleep(5000 + 30 * (unsigned)strtol(argv[2], NULL, 10));
		}
		dprintf(STDOUT_FILENO, "\n");
	}
	return 0;
}
