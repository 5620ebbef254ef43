// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/monitor/callers.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "assignfs/monitor/capabilities.h"
#include "assignfs/monitor/protocol.h"

static int read_status(unsigned thread, struct buffer *status)
{
	char path[32];

	snprintf(path, sizeof(path), "/proc/%u/status", thread);
	capabilities_raise(USE_PROCESSES);
	AUTO_CLOSE int fd = or_errno(open(path, O_RDONLY | O_CLOEXEC));
	capabilities_lower();
	if (fd < 0)
		return fd;
	int r = buffer_read_all(status, fd, 1 << 20);
	if (r < 0)
		return r;
	return status->data ? 0 : -ESRCH;
}

static bool has_sigkill(const char *status, const char *key)
{
	const char *mask = strstr(status, key);

	return mask && strtoull(mask + strlen(key), NULL, 16) & 1ULL << (SIGKILL - 1);
}

/* The kernel turns every signal that ends a process without a core into SIGKILL. */
int caller_state(unsigned thread)
{
	AUTO(buffer_clear) struct buffer status = { 0 };

	if (read_status(thread, &status) < 0)
		return 0;
	bool is_killed =
		has_sigkill(status.data, "\nSigPnd:") || has_sigkill(status.data, "\nShdPnd:");
	return is_killed ? CALLER_IS_KILLED : 0;
}

/* It is the last of the four ids on its line. */
static bool has_file_system_id(const char *status, const char *key, unsigned long wanted)
{
	char *next = strstr(status, key);
	unsigned long id = 0;

	if (!next)
		return false;
	next += strlen(key);
	for (int i = 0; i < 4; i++)
		id = strtoul(next, &next, 10);
	return id == wanted;
}

bool caller_has_ids(unsigned thread, uid_t uid, gid_t gid)
{
	AUTO(buffer_clear) struct buffer status = { 0 };

	return read_status(thread, &status) == 0 &&
	       has_file_system_id(status.data, "\nUid:", uid) &&
	       has_file_system_id(status.data, "\nGid:", gid);
}
