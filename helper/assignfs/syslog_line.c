// SPDX-License-Identifier: BSD-3-Clause
/*
 * This process has the user's uid, and the user can run the same program. What they cannot do is
 * give gid 0 in a message's credentials, which the kernel checks and the journal keeps as _GID.
 */
#include "assignfs/syslog_line.h"

#include <paths.h>
#include <stdio.h>
#include <string.h>
#include <sys/un.h>
#include <syslog.h>
#include <time.h>

#include "assignfs/privilege.h"

#define LOG_SOCKET _PATH_DEV "log"

static int log_socket = -1;

static int send_with_mark(int socket, const char *line)
{
	struct ucred credentials = { .pid = getpid(), .uid = getuid(), .gid = 0 };
	union {
		struct cmsghdr header;
		char space[CMSG_SPACE(sizeof(credentials))];
	} control = { .header = { .cmsg_len = CMSG_LEN(sizeof(credentials)),
				  .cmsg_level = SOL_SOCKET,
				  .cmsg_type = SCM_CREDENTIALS } };
	struct sockaddr_un address = { AF_UNIX, LOG_SOCKET };
	struct iovec vector = { (void *)line, strlen(line) };
	struct msghdr message = { .msg_name = &address,
				  .msg_namelen = sizeof(address),
				  .msg_iov = &vector,
				  .msg_iovlen = 1,
				  .msg_control = &control,
				  .msg_controllen = sizeof(control) };

	memcpy(CMSG_DATA(&control.header), &credentials, sizeof(credentials));
	return privilege_send_with_group(socket, &message);
}

static int send_datagram(int socket, int priority, const char *text)
{
	time_t now = time(NULL);
	struct tm parts;
	char stamp[32] = "";

	if (localtime_r(&now, &parts))
		strftime(stamp, sizeof(stamp), "%b %e %T", &parts);
	AUTO_FREE char *line =
		string_printf("<%d>%s assignfs[%d]: %s", priority, stamp, getpid(), text);
	return line ? send_with_mark(socket, line) : -ENOMEM;
}

void syslog_line_init(void)
{
	log_socket = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	openlog("assignfs", LOG_PID, LOG_AUTHPRIV);
}

void syslog_line(int level, const char *text)
{
	/* Unmarked is better than lost, as with a log that takes streams only. */
	if (send_datagram(log_socket, LOG_AUTHPRIV | level, text) < 0)
		syslog(LOG_AUTHPRIV | level, "%s", text);
}
