// SPDX-License-Identifier: BSD-3-Clause
/*
 * Run caller.c, and fail one system call of its login, in whichever process makes it.
 *
 * usage: fail_call N ERRNO LOG COMMAND...
 * N calls succeed first. The one that fails is described in LOG, which is otherwise not made.
 */
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <poll.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/pidfd.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "marks.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define NAME_SIZE 32

/* These cannot fail, or only as an allocation does. writev is how libfuse answers the kernel. */
static const unsigned infallible[] = {
	SYS_brk,
	SYS_mmap,
	SYS_munmap,
	SYS_mprotect,
	SYS_madvise,
	SYS_close,
	SYS_exit,
	SYS_exit_group,
	SYS_futex,
	SYS_getpid,
	SYS_gettid,
	SYS_getppid,
	SYS_getuid,
	SYS_geteuid,
	SYS_getgid,
	SYS_getegid,
	SYS_umask,
	SYS_sched_yield,
	SYS_rt_sigaction,
	SYS_rt_sigprocmask,
	SYS_rt_sigreturn,
	SYS_sigaltstack,
	SYS_set_robust_list,
	SYS_set_tid_address,
	SYS_rseq,
	SYS_clock_gettime,
	SYS_sched_getaffinity,
	SYS_writev,
};

struct supervisor {
	pid_t caller, loading;
	bool caller_counts;
	long left;
};

static int install_filter(void)
{
	struct sock_filter program[COUNT(infallible) + 3] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
	};
	size_t length = 1;

	for (size_t i = 0; i < COUNT(infallible); i++)
		program[length++] = (struct sock_filter)BPF_JUMP(
			BPF_JMP | BPF_JEQ | BPF_K, infallible[i], (__u8)(COUNT(infallible) - i), 0);
	program[length++] = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_USER_NOTIF);
	program[length++] = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW);
	return (int)syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_NEW_LISTENER,
			    &(struct sock_fprog){ (unsigned short)length, program });
}

/* The caller's own calls do not, nor do those of the dynamic loader in a helper. */
static bool counts(struct supervisor *supervisor, const struct seccomp_notif *call)
{
	pid_t pid = (pid_t)call->pid;

	if (pid == supervisor->caller && call->data.nr == SYS_getpgid) {
		supervisor->caller_counts = (int)call->data.args[0] == MARK_MODULE_BEGINS;
		return false;
	}
	if (pid == supervisor->caller)
		return supervisor->caller_counts;
	/* Like close, this cannot fail for a descriptor that is there. */
	if (call->data.nr == SYS_epoll_ctl && call->data.args[1] == EPOLL_CTL_DEL)
		return false;
	if (pid == supervisor->loading && call->data.nr != SYS_fcntl)
		return false;
	if (pid == supervisor->loading || call->data.nr == SYS_execve)
		supervisor->loading = call->data.nr == SYS_execve ? pid : 0;
	return true;
}

static void read_name(unsigned pid, char name[NAME_SIZE])
{
	char path[32];

	snprintf(path, sizeof(path), "/proc/%u/comm", pid);
	FILE *comm = fopen(path, "re");
	if (!comm || !fgets(name, NAME_SIZE, comm))
		*name = '\0';
	if (comm)
		fclose(comm);
}

/* Returns false for the copy of the caller in which LeakSanitizer works at its exit. */
static bool note_victim(const struct supervisor *supervisor, const struct seccomp_notif *call,
			const char *log)
{
	char name[NAME_SIZE];

	read_name(call->pid, name);
	if (!supervisor->caller_counts && strcmp(name, "caller\n") == 0)
		return false;
	FILE *out = fopen(log, "we");
	fprintf(out, "system call %d of %s", call->data.nr, name);
	fclose(out);
	return true;
}

static _Noreturn void supervise(struct supervisor supervisor, int number, int error,
				const char *log)
{
	int process = pidfd_open(supervisor.caller, 0);
	struct pollfd listener = { -1, POLLIN, 0 };

	close_range(0, 2, 0);
	/* The filter may not be there yet. Until we answer, the caller cannot exec and close it. */
	for (int tries = 0; listener.fd < 0 && tries < 100000; tries++)
		if ((listener.fd = pidfd_getfd(process, number, 0)) < 0)
			usleep(50);
	while (poll(&listener, 1, -1) > 0 && listener.revents & POLLIN) {
		struct seccomp_notif call = { 0 };
		struct seccomp_notif_resp answer = { .flags = SECCOMP_USER_NOTIF_FLAG_CONTINUE };

		if (ioctl(listener.fd, SECCOMP_IOCTL_NOTIF_RECV, &call) < 0)
			continue;
		if (counts(&supervisor, &call) && supervisor.left-- == 0 &&
		    note_victim(&supervisor, &call, log))
			answer = (struct seccomp_notif_resp){ .error = -error };
		answer.id = call.id;
		ioctl(listener.fd, SECCOMP_IOCTL_NOTIF_SEND, &answer);
	}
	_exit(0);
}

int main(int argc, char **argv)
{
	if (argc < 5)
		return 2;
	struct supervisor supervisor = { .caller = getpid(), .left = strtol(argv[1], NULL, 10) };
	int number = dup(0);

	close(number);
	/* As nobody's child, since the caller checks that it has none. */
	if (fork() == 0) {
		if (fork() == 0)
			supervise(supervisor, number, (int)strtol(argv[2], NULL, 10), argv[3]);
		_exit(0);
	}
	wait(NULL);
	if (install_filter() != number)
		return 1;
	execv(argv[4], argv + 4);
	return 1;
}
