// SPDX-License-Identifier: BSD-3-Clause
#include "trust/idmap.h"

#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/mount.h>

#include "trust/child.h"

#define CHILD_TIMEOUT (5 * SECOND)

static unsigned exchange(unsigned id, unsigned one, unsigned other)
{
	if (id == one)
		return other;
	return id == other ? one : id;
}

/* Append lines of a map for the ids from first to before end. */
static void add_range(struct buffer *text, unsigned long long first, unsigned long long end,
		      unsigned one, unsigned other)
{
	const unsigned cuts[] = { one < other ? one : other, one < other ? other : one };

	for (size_t i = 0; i < COUNT(cuts); i++) {
		if (cuts[i] < first || cuts[i] >= end)
			continue;
		if (cuts[i] > first)
			buffer_printf(text, "%llu %llu %llu\n", first, first, cuts[i] - first);
		buffer_printf(text, "%u %u 1\n", cuts[i], exchange(cuts[i], one, other));
		first = cuts[i] + 1ULL;
	}
	if (first < end)
		buffer_printf(text, "%llu %llu %llu\n", first, first, end - first);
}

/* A container has only some ids, and a map may name no others. So it is made from our own. */
static int format_map(const char *kind, unsigned one, unsigned other, struct buffer *text)
{
	AUTO(buffer_clear) struct buffer own = { 0 };
	char path[32];

	snprintf(path, sizeof(path), "/proc/self/%s_map", kind);
	AUTO_CLOSE int fd = or_errno(open(path, O_RDONLY | O_CLOEXEC));
	if (fd < 0)
		return fd;
	int r = buffer_read_all(&own, fd, 1 << 16);
	if (r < 0)
		return r;
	for (char *rest = own.data; rest && *rest;) {
		char *line = strsep(&rest, "\n");
		unsigned long long first = strtoull(line, &line, 10);

		line += strspn(line, " ");
		line += strcspn(line, " "); /* where it starts in the parent namespace */
		add_range(text, first, first + strtoull(line, NULL, 10), one, other);
	}
	return text->failed ? -ENOMEM : 0;
}

static int write_map(int process, const char *kind, unsigned one, unsigned other)
{
	AUTO(buffer_clear) struct buffer text = { 0 };
	char name[16];
	int r = format_map(kind, one, other, &text);

	if (r < 0)
		return r;
	snprintf(name, sizeof(name), "%s_map", kind);
	AUTO_CLOSE int fd = or_errno(openat(process, name, O_WRONLY | O_CLOEXEC));
	if (fd < 0)
		return fd;
	return fd_write_all(fd, text.data, text.length);
}

struct announcement {
	unsigned error;
	int process; /* its directory in /proc, whose numbers need not be those that we see */
};

static void announcement_codec(struct wire *wire, void *object)
{
	struct announcement *announcement = object;

	wire_unsigned(wire, &announcement->error);
	wire_fd(wire, &announcement->process);
}

/* Only a process can make a user namespace, and only while it lives can the maps be written. */
static void hold_new_namespace(int socket)
{
	struct announcement announcement = { .process = open("/proc/self", O_PATH | O_CLOEXEC) };

	if (announcement.process < 0 || unshare(CLONE_NEWUSER) < 0)
		announcement.error = (unsigned)errno;
	if (wire_send(socket, 0, announcement_codec, &announcement, NEVER) == 0)
		fd_wait(socket, POLLIN, NEVER);
	_exit(EXIT_SUCCESS);
}

int idmap_open(const struct idmap *map)
{
	AUTO(child_stop) struct child child = CHILD_NONE;
	struct announcement announcement = { .process = -1 };
	int nothing = -1;
	int r = child_start(&child, &nothing, 0);

	if (r < 0)
		return r;
	if (r == 0)
		hold_new_namespace(child.socket);
	r = wire_expect(child.socket, 0, announcement_codec, &announcement,
			clock_now() + CHILD_TIMEOUT);
	AUTO_CLOSE int process = announcement.process;
	if (r < 0)
		return r;
	if (announcement.error)
		return -(int)announcement.error;

	r = write_map(process, "uid", map->user, map->account);
	if (r < 0)
		return r;
	r = write_map(process, "gid", map->user_group, map->account_group);
	if (r < 0)
		return r;
	return or_errno(openat(process, "ns/user", O_RDONLY | O_CLOEXEC));
}

int idmap_apply(int tree, int user_namespace)
{
	struct mount_attr change = { .attr_set = MOUNT_ATTR_IDMAP,
				     .userns_fd = (unsigned)user_namespace };

	return or_errno(
		mount_setattr(tree, "", AT_EMPTY_PATH | AT_RECURSIVE, &change, sizeof(change)));
}

int idmap_probe(int fd, int user_namespace)
{
	AUTO_CLOSE int tree = or_errno(open_tree(
		fd, "", OPEN_TREE_CLONE | OPEN_TREE_CLOEXEC | AT_EMPTY_PATH | AT_RECURSIVE));

	if (tree < 0)
		return tree;
	return idmap_apply(tree, user_namespace);
}

int idmap_identity(const struct idmap *map, const struct identity *user, struct identity *mapped)
{
	mapped->gids = calloc(user->gid_count + 1, sizeof(*mapped->gids));
	if (!mapped->gids)
		return -ENOMEM;
	mapped->uid = exchange(user->uid, map->user, map->account);
	mapped->gid = exchange(user->gid, map->user_group, map->account_group);
	mapped->gid_count = user->gid_count;
	for (size_t i = 0; i < user->gid_count; i++)
		mapped->gids[i] = exchange(user->gids[i], map->user_group, map->account_group);
	return 0;
}
