// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/log/audit.h"

#include <stdio.h>
#include <string.h>
#include <syslog.h>

#include "assignfs/confine/privilege.h"
#include "assignfs/monitor/log.h"
#include "base/hash.h"

/* For the login as a whole, since a user can derive any number of mounts. */
#define REFUSALS_PER_PERIOD 100
#define PERIOD (10 * SECOND)

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static usec_t period_ends;
static unsigned refusals_logged;
static unsigned long refusals_unlogged;

struct event {
	struct filesystem *fs;
	const char *operation;
	struct node *node, *to_node;
	const char *name, *to_name;
	int result;
	char detail[64];
};

static void add_component(struct buffer *path, const char *name)
{
	if (name && *name)
		buffer_printf(path, "%s%s", path->length ? "/" : "", name);
}

/* For a node that has been deleted, or lies beneath one, only its own name is known. */
static void add_last_name(struct buffer *path, const struct node *node)
{
	LOCKED(&node_lock);

	add_component(path, "...");
	add_component(path, node->name);
}

static void add_path(struct buffer *line, const char *key, struct node *node, const char *name)
{
	AUTO(trail_clear) struct trail trail = { 0 };
	AUTO(buffer_clear) struct buffer path = { 0 };

	add_component(&path, node->fs->inner_name);
	if (node_trail(&node->fs->nodes, node, &trail) == 0)
		add_component(&path, trail.path.data);
	else
		add_last_name(&path, node);
	add_component(&path, name);
	log_add_pair(line, key, path.length ? path.data : ".");
}

static bool is_refusal(int result)
{
	return result == -EACCES || result == -EPERM;
}

static bool only_tells_what_is_there(int result)
{
	return result == -ENOENT || result == -EEXIST || result == -ESTALE || result == -ENODATA;
}

static bool has_room_for_refusal(struct filesystem *fs)
{
	LOCKED(&lock);

	if (clock_now() >= period_ends) {
		period_ends = clock_now() + PERIOD;
		refusals_logged = 0;
	}
	if (refusals_logged < REFUSALS_PER_PERIOD) {
		refusals_logged++;
		return true;
	}
	refusals_unlogged++;
	events_schedule(&fs->audit_timer, period_ends);
	return false;
}

static unsigned long take_unlogged(void)
{
	LOCKED(&lock);
	unsigned long count = refusals_unlogged;

	refusals_unlogged = 0;
	return count;
}

void audit_report_unlogged(struct channel *channel)
{
	AUTO(buffer_clear) struct buffer line = { 0 };
	unsigned long count = take_unlogged();

	(void)channel;
	if (!count)
		return;
	buffer_printf(&line, "op=unlogged result=refused count=%lu", count);
	if (!line.failed)
		privilege_log(LOG_NOTICE, line.data);
}

static void write_line(const struct event *event)
{
	AUTO(buffer_clear) struct buffer line = { 0 };
	int result = event->result;

	if (result < 0 && !has_room_for_refusal(event->fs))
		return;
	log_add_pair(&line, "name", event->fs->name);
	log_add_pair(&line, "op", event->operation);
	add_path(&line, "path", event->node, event->name);
	if (result >= 0)
		log_add_pair(&line, "result", "ok");
	else
		buffer_printf(&line, " result=%s error=%s",
			      is_refusal(result) ? "refused" : "failed", strerrorname_np(-result));
	buffer_add_string(&line, event->detail);
	if (event->to_node)
		add_path(&line, "to", event->to_node, event->to_name);
	log_add_pair(&line, "source", event->fs->source_path);
	privilege_log(result < 0 ? LOG_NOTICE : LOG_INFO,
		      line.failed ? "a line is lost: out of memory" : line.data);
}

static void write_event(const struct event *event)
{
	if (event->fs->options.log && !only_tells_what_is_there(event->result))
		write_line(event);
}

static struct event event_of(fuse_req_t request, const char *operation, fuse_ino_t id,
			     const char *name, int result)
{
	return (struct event){ .fs = filesystem_of(request),
			       .operation = operation,
			       .node = node_of(request, id),
			       .name = name,
			       .result = result };
}

void audit(fuse_req_t request, const char *operation, fuse_ino_t id, const char *name, int result)
{
	struct event event = event_of(request, operation, id, name, result);

	write_event(&event);
}

void audit_refusal(fuse_req_t request, const char *operation, fuse_ino_t id, const char *name,
		   int result)
{
	if (is_refusal(result))
		audit(request, operation, id, name, result);
}

void audit_open(fuse_req_t request, fuse_ino_t id, const char *name, int flags, int result)
{
	static const char *const modes[] = { "read", "write", "read-write", "read-write" };
	struct event event = event_of(request, "open", id, name, result);

	if (!event.fs->options.log)
		return;
	snprintf(event.detail, sizeof(event.detail), " access=%s%s", modes[flags & O_ACCMODE],
		 flags & O_TRUNC ? ",truncate" : "");
	write_event(&event);
}

void audit_move(fuse_req_t request, const char *operation, fuse_ino_t id, const char *name,
		fuse_ino_t to_id, const char *to_name, int result)
{
	struct event event = event_of(request, operation, id, name, result);

	event.to_node = node_of(request, to_id);
	event.to_name = to_name;
	write_event(&event);
}

uint64_t audit_stamp(const struct stat *status)
{
	uint64_t hash = hash_bytes(HASH_START, &status->st_size, sizeof(status->st_size));

	return hash_bytes(hash, &status->st_mtim, sizeof(status->st_mtim));
}

/*
 * With passthrough we see no write, and a descriptor can be closed many times, as a shell does
 * before it has written. So a close counts if the file has changed, or if it is the only one left.
 */
static bool close_counts(struct handle *handle, const struct stat *status, bool last)
{
	LOCKED(&node_lock);
	uint64_t stamp = audit_stamp(status);
	/*
	 * A writer can put the size and time back, but not the change time. That does not count at
	 * the handle's end, which comes late, when the file has often been renamed already.
	 */
	bool touched = !last && (status->st_ctim.tv_sec != handle->audited_change.tv_sec ||
				 status->st_ctim.tv_nsec != handle->audited_change.tv_nsec);

	if (stamp == handle->audited && !touched && (!last || handle->close_audited))
		return false;
	handle->audited_change = status->st_ctim;
	handle->audited = stamp;
	handle->close_audited = true;
	return true;
}

void audit_close(struct handle *handle, bool last, int result)
{
	struct event event = {
		.fs = handle->node->fs, .operation = "close", .node = handle->node, .result = result
	};
	struct stat status;

	if (!event.fs->options.log || !handle->writable || fstat(handle->fd, &status) < 0)
		return;
	if (!close_counts(handle, &status, last))
		return;
	snprintf(event.detail, sizeof(event.detail), " size=%lld", (long long)status.st_size);
	write_event(&event);
}

static bool is_first_loss(struct handle *handle)
{
	LOCKED(&node_lock);
	bool is_first = !handle->loss_audited;

	handle->loss_audited = true;
	return is_first;
}

void audit_loss(struct handle *handle, int error)
{
	struct event event = { .fs = handle->node->fs,
			       .operation = "writeback",
			       .node = handle->node,
			       .result = error };

	if (is_first_loss(handle))
		write_line(&event);
}
