// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/confine/filter.h"

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <seccomp.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>

#include "base/fd.h"
#include "base/wire.h"

/* By name, with those of 32-bit and other architectures. One that this one lacks is passed over. */
static const char *const allowed[] = {
	/* Open files. */
	"close",
	"close_range",
	"copy_file_range",
	"dup3",
	"fallocate",
	"fdatasync",
	"flock",
	"fstat",
	"fstat64",
	"fstatfs",
	"fstatfs64",
	"fsync",
	"ftruncate",
	"ftruncate64",
	"getdents64",
	"lseek",
	"_llseek",
	"pread64",
	"pwrite64",
	"pwritev2",
	"read",
	"sync_file_range",
	"sync_file_range2",
	"arm_sync_file_range",
	"write",
	"writev",
	/* Names, which all start from a descriptor. */
	"chmod",
	"chown",
	"chown32",
	"faccessat",
	"faccessat2",
	"fchmodat",
	"fchownat",
	"fstatat64",
	"getxattr",
	"linkat",
	"listxattr",
	"mkdirat",
	"mknodat",
	"name_to_handle_at",
	"newfstatat",
	"openat",
	"openat2",
	"readlink",
	"readlinkat",
	"removexattr",
	"renameat",
	"renameat2",
	"setxattr",
	"statx",
	"symlinkat",
	"truncate",
	"truncate64",
	"umask",
	"unlinkat",
	"utimensat",
	"utimensat_time64",
	/* Waiting, and talking to the monitor. */
	"clock_gettime",
	"clock_gettime64",
	"clock_nanosleep",
	"clock_nanosleep_time64",
	"epoll_ctl",
	"epoll_pwait",
	"epoll_wait",
	"futex",
	"futex_time64",
	"poll",
	"ppoll",
	"ppoll_time64",
	"recvmsg",
	"restart_syscall",
	"sched_yield",
	"sendmsg",
	"timerfd_settime",
	"timerfd_settime64",
	/* Its own memory, threads and signals. */
	"brk",
	"exit",
	"exit_group",
	"getpid",
	"getrandom",
	"getrusage",
	"gettid",
	"getuid",
	"getuid32",
	"madvise",
	"mremap",
	"munmap",
	"rseq",
	"rt_sigaction",
	"rt_sigprocmask",
	"rt_sigreturn",
	"rt_sigtimedwait",
	"rt_sigtimedwait_time64",
	"sched_getaffinity",
	"set_robust_list",
	"sigaltstack",
	"sigreturn",
	"sysinfo",
};

#ifdef __s390__
#define CLONE_FLAGS_ARGUMENT 1
#else
#define CLONE_FLAGS_ARGUMENT 0
#endif
#define ALL_BITS UINT32_MAX

/* Calls that are allowed only if (argument & mask) == value. */
static const struct narrow_call {
	const char *name;
	unsigned argument;
	scmp_datum_t mask, value;
} narrow[] = {
	/* No new code. */
	{ "mmap", 2, PROT_EXEC, 0 },
	{ "mmap2", 2, PROT_EXEC, 0 },
	{ "mprotect", 2, PROT_EXEC, 0 },
	/* No new process, and no namespace. */
	{ "clone", CLONE_FLAGS_ARGUMENT, CLONE_THREAD | CLONE_NEWNS | CLONE_NEWUSER, CLONE_THREAD },
	{ "unshare", 0, ALL_BITS & ~(unsigned)(CLONE_FS | CLONE_FILES), 0 },
	/* A datagram socket could send to any address. */
	{ "socketpair", 1, ALL_BITS, SOCK_STREAM | SOCK_CLOEXEC },
};

/* Not F_SETOWN, which would signal other processes, nor leases, which would hold them up. */
static const unsigned fcntl_commands[] = {
	F_DUPFD_CLOEXEC, F_GETFD, F_SETFD, F_GETFL, F_SETFL, F_OFD_GETLK, F_OFD_SETLK, F_OFD_SETLKW,
};

static void context_release(scmp_filter_ctx *context)
{
	seccomp_release(*context);
}

static int add(scmp_filter_ctx context, uint32_t action, const char *name,
	       const struct scmp_arg_cmp *condition)
{
	int number = seccomp_syscall_resolve_name(name);

	if (number == __NR_SCMP_ERROR)
		return 0;
	return seccomp_rule_add_array(context, action, number, condition ? 1 : 0, condition);
}

static int allow_if(scmp_filter_ctx context, struct narrow_call call)
{
	const struct scmp_arg_cmp condition = { call.argument, SCMP_CMP_MASKED_EQ, call.mask,
						call.value };

	return add(context, SCMP_ACT_ALLOW, call.name, &condition);
}

static int add_rules(scmp_filter_ctx context)
{
	int r = 0;

	for (size_t i = 0; r == 0 && i < COUNT(allowed); i++)
		r = add(context, SCMP_ACT_ALLOW, allowed[i], NULL);
	for (size_t i = 0; r == 0 && i < COUNT(narrow); i++)
		r = allow_if(context, narrow[i]);
	for (size_t i = 0; r == 0 && i < COUNT(fcntl_commands); i++) {
		r = allow_if(context,
			     (struct narrow_call){ "fcntl", 1, ALL_BITS, fcntl_commands[i] });
		if (r == 0)
			r = allow_if(context, (struct narrow_call){ "fcntl64", 1, ALL_BITS,
								    fcntl_commands[i] });
	}
	if (r < 0)
		return r;
	return allow_if(context, (struct narrow_call){ "tgkill", 0, ALL_BITS, (unsigned)getpid() });
}

struct program {
	struct sock_filter code[BPF_MAXINSNS];
	size_t size; /* in bytes */
};

/*
 * When an allocation fails, libseccomp may report success and give a program that lacks rules. Only
 * errno shows it, so the program is exported here, and loaded once it is known to be whole.
 */
static int compile(uint32_t otherwise, struct program *program)
{
	AUTO(context_release) scmp_filter_ctx context = seccomp_init(otherwise);
	AUTO_CLOSE int in = -1, out = -1;
	int r = context ? wire_socket_pair(&in, &out) : -ENOSYS;

	if (r < 0)
		return r;
	errno = 0;
	r = add_rules(context);
	/* Its flags are out of a filter's sight. The C library then uses clone. */
	if (r == 0 && otherwise == SCMP_ACT_NOTIFY)
		r = add(context, SCMP_ACT_ERRNO(ENOSYS), "clone3", NULL);
	if (r == 0)
		r = seccomp_export_bpf(context, out);
	if (r < 0)
		return r;
	if (errno == ENOMEM)
		return -ENOMEM;
	r = or_errno(recv(in, program->code, sizeof(program->code), MSG_DONTWAIT));
	if (r < 0)
		return r;
	program->size = (size_t)r;
	return 0;
}

/* Returns what seccomp(2) does. */
static int load(uint32_t otherwise, unsigned flags)
{
	struct program program = { .size = 0 };
	int r = compile(otherwise, &program);

	if (r < 0)
		return r;
	struct sock_fprog filter = { (unsigned short)(program.size / sizeof(*program.code)),
				     program.code };
	/* Some kernels would otherwise slow the process down against speculation. */
	flags |= SECCOMP_FILTER_FLAG_SPEC_ALLOW;
	return or_errno(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags, &filter));
}

/* A container may have the only listener that the kernel allows. The kernel then logs by itself. */
int filter_load(int *listener)
{
	if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) < 0)
		return -errno;
	int r = load(SCMP_ACT_NOTIFY, SECCOMP_FILTER_FLAG_NEW_LISTENER);
	if (r >= 0) {
		*listener = r;
		return 0;
	}
	*listener = -1;
	return r == -ENOMEM ? r : load(SCMP_ACT_ERRNO(ENOSYS), SECCOMP_FILTER_FLAG_LOG);
}
