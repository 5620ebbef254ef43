// SPDX-License-Identifier: BSD-3-Clause
/*
 * A program with awkward habits that uses <assign/plan.h>. It prints itself before and after.
 *
 * usage: plan_probe USER [RESCUE-GROUP]
 */
#include <assign/plan.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static void print_self(void)
{
	struct stat namespace = { 0 };
	struct rlimit files = { 0 };
	int open_count = 0;

	stat("/proc/self/ns/mnt", &namespace);
	getrlimit(RLIMIT_NOFILE, &files);
	for (int fd = 0; fd < 100; fd++)
		open_count += fcntl(fd, F_GETFD) >= 0;
	printf("namespace %lu, %d groups, %d of %lu files, child %d\n",
	       (unsigned long)namespace.st_ino, getgroups(0, NULL), open_count,
	       (unsigned long)files.rlim_cur, waitpid(-1, NULL, WNOHANG));
}

int main(int argc, char **argv)
{
	struct assign_plan *plan;
	size_t count = 0;

	signal(SIGCHLD, SIG_IGN);
	if (argc < 2 || assign_plan_new(argv[1], "login", &plan) < 0)
		return 2;
	if (argc > 2 && assign_plan_add_rescue_group(plan, argv[2]) < 0)
		return 2;
	print_self();
	int first = assign_plan_evaluate(plan);
	int second = assign_plan_evaluate(plan);
	print_self();
	while (assign_plan_get_assignment(plan, count))
		count++;
	printf("%d %d %d %zu\n", first, second, (int)assign_plan_get_verdict(plan), count);
	assign_plan_free(plan);
	return 0;
}
