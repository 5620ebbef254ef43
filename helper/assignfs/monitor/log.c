// SPDX-License-Identifier: BSD-3-Clause
/*
 * A line has the user's uid and gid 0 in its credentials. No process of the user's can give those,
 * since the kernel checks them. The journal keeps them as _UID and _GID.
 */
#include "assignfs/monitor/log.h"

#include <paths.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <syslog.h>
#include <time.h>

#include "assignfs/monitor/capabilities.h"

#define LOG_SOCKET _PATH_DEV "log"
/* Of an escaped value, so that a long name cannot push the result off a line that is cut short. */
#define LONGEST_VALUE 2048

static const struct identity *identity;
static const char *login_id;
static int log_socket = -1;

static size_t escaped_length(char c)
{
	unsigned char byte = (unsigned char)c;

	return byte <= ' ' || byte > '~' || strchr("\\\"=", c) ? 4 : 1;
}

/* Of a long value the end is kept. */
void log_add_pair(struct buffer *line, const char *key, const char *value)
{
	const char *start = value + strlen(value);

	for (size_t length = 0; start > value && length < LONGEST_VALUE;)
		length += escaped_length(*--start);
	buffer_printf(line, "%s%s=%s", line->length ? " " : "", key, start > value ? "..." : "");
	for (; *start; start++) {
		if (escaped_length(*start) == 1)
			buffer_add_char(line, *start);
		else
			buffer_printf(line, "\\x%02x", (unsigned char)*start);
	}
}

static int send_with_mark(const char *line)
{
	struct ucred credentials = { .pid = getpid(), .uid = identity->uid, .gid = 0 };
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
	capabilities_raise(USE_UID);
	int r = or_errno(TEMP_FAILURE_RETRY(sendmsg(log_socket, &message, MSG_NOSIGNAL)));
	capabilities_lower();
	return r;
}

static int send_datagram(int priority, const char *text)
{
	time_t now = time(NULL);
	struct tm parts;
	char stamp[32] = "";

	if (localtime_r(&now, &parts))
		strftime(stamp, sizeof(stamp), "%b %e %T", &parts);
	AUTO_FREE char *line =
		string_printf("<%d>%s assignfs[%d]: %s", priority, stamp, getpid(), text);
	return line ? send_with_mark(line) : -ENOMEM;
}

void log_init(const struct identity *user, const char *login)
{
	identity = user;
	login_id = login;
	log_socket = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	openlog("assignfs", LOG_PID, LOG_AUTHPRIV);
}

static bool could_pass_for_another(const char *pairs)
{
	for (const char *next = pairs; *next; next++)
		if (*next < ' ' || *next > '~')
			return true;
	return strstr(pairs, "user=") || strstr(pairs, "login=");
}

int log_write(int level, const char *pairs)
{
	AUTO(buffer_clear) struct buffer line = { 0 };

	if (could_pass_for_another(pairs))
		return -EINVAL;
	log_add_pair(&line, "user", identity->name);
	log_add_pair(&line, "login", login_id);
	buffer_printf(&line, " %s", pairs);
	if (line.failed)
		return -ENOMEM;
	/* Unmarked is better than lost, as with a log that takes streams only. */
	if (send_datagram(LOG_AUTHPRIV | level, line.data) < 0)
		syslog(LOG_AUTHPRIV | level, "%s", line.data);
	return 0;
}
