// SPDX-License-Identifier: BSD-3-Clause
#include "mount/automounts.h"

#include <fcntl.h>
#include <linux/openat2.h>
#include <string.h>

#include "base/path.h"
#include "mount/calls.h"

/* How deep automount points may lie inside each other. */
#define MOST_ROUNDS 8

struct surgery {
	struct guard *guard;
	struct mounts mounts;
	int dir;
	char dir_path[PATH_MAX];
};

/* Copies of the mounts on an automounter's, each with its path from there. */
struct grafts {
	struct graft {
		const char *path;
		int copy;
	} * items;
	size_t count;
};

static void grafts_clear(struct grafts *grafts)
{
	for (size_t i = 0; i < grafts->count; i++)
		fd_close(&grafts->items[i].copy);
	free(grafts->items);
}

/* Without O_DIRECTORY, the last component is not triggered. */
static int step_open_untriggered(const struct job *job, struct found *found)
{
	uint64_t resolve =
		RESOLVE_BENEATH | RESOLVE_NO_SYMLINKS | (job->cached_only ? RESOLVE_CACHED : 0);

	found->fd = fd_open(job->dir, job->path, O_PATH, resolve);
	return found->fd < 0 ? found->fd : 0;
}

static int open_point(struct surgery *s, const struct mount_entry *mount)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	struct job job = { .dir = s->dir, .path = path_below(mount->point, s->dir_path) };
	int r = guard_run(s->guard, AS_ROOT, step_open_untriggered, job, &found);

	if (r == -EACCES)
		r = guard_run(s->guard, AS_USER, step_open_untriggered, job, &found);
	return r < 0 ? r : fd_take(&found.fd);
}

/* How many mounts are stacked on this one, if fd is on the topmost; else -1. */
static int height_above(const struct mounts *mounts, const struct mount_entry *bottom, int fd)
{
	const struct mount_entry *mount = mounts_get(mounts, fd_mount_id(fd));

	for (int height = 0; mount && strcmp(mount->point, bottom->point) == 0; height++) {
		if (mount == bottom)
			return height;
		mount = mounts_get(mounts, mount->parent);
	}
	return -1;
}

static int make_directories(int top, const char *path)
{
	AUTO_FREE char *copy = strdup(path);

	if (!copy)
		return -ENOMEM;
	for (char *slash = copy; (slash = strchr(slash, '/')); *slash++ = '/') {
		*slash = '\0';
		mkdirat(top, copy, 0755);
	}
	return or_errno(mkdirat(top, copy, 0755));
}

static int collect_grafts(struct surgery *s, const struct mount_entry *automount, int stand_in,
			  struct grafts *grafts)
{
	for (size_t i = 0; i < s->mounts.count; i++) {
		const struct mount_entry *key = &s->mounts.entries[i];

		if (key->parent != automount->id)
			continue;
		AUTO_CLOSE int point = open_point(s, key);
		/* It has just expired. */
		if (point < 0 || height_above(&s->mounts, key, point) < 0)
			continue;
		struct graft *graft = ARRAY_PUSH(grafts->items, grafts->count);
		if (!graft)
			return -ENOMEM;
		*graft = (struct graft){ path_below(key->point, automount->point),
					 mount_copy(point, 0) };
		if (graft->copy < 0)
			return graft->copy;
		int r = make_directories(stand_in, graft->path);
		if (r < 0)
			return r;
	}
	return 0;
}

/* A map is shown with the keys that are mounted. A key that is not cannot be entered. */
static int new_stand_in(struct surgery *s, const struct mount_entry *automount,
			struct grafts *grafts)
{
	bool is_map = mount_has_option(automount->super_options, "indirect");
	const char *const options[] = { "source", SOURCE_OF_STAND_IN, "mode", is_map ? "0755" : "0",
					NULL };
	AUTO_CLOSE int stand_in = mount_new("tmpfs", options, MOUNT_SAFE);

	if (stand_in < 0)
		return stand_in;
	int r = collect_grafts(s, automount, stand_in, grafts);
	if (r < 0)
		return r;
	r = mount_make_read_only(stand_in);
	return r < 0 ? r : fd_take(&stand_in);
}

static int detach_topmost(struct surgery *s, const struct mount_entry *automount)
{
	AUTO_CLOSE int point = open_point(s, automount);

	if (point < 0)
		return point;
	/* The user may own a directory on the way, and have made the path lead elsewhere. */
	if (height_above(&s->mounts, automount, point) < 0)
		return -ESTALE;
	return mount_detach(point, "");
}

static int replace(struct surgery *s, const struct mount_entry *automount)
{
	AUTO(grafts_clear) struct grafts grafts = { 0 };
	AUTO_CLOSE int point = open_point(s, automount);
	int height = point < 0 ? -1 : height_above(&s->mounts, automount, point);

	/* What neither root nor the user can reach cannot be triggered. */
	if (height < 0)
		return point >= 0 || point == -EACCES || point == -ENOENT ? 0 : point;
	AUTO_CLOSE int successor =
		height ? mount_copy(point, 0) : new_stand_in(s, automount, &grafts);
	if (successor < 0)
		return successor;
	for (; height >= 0; height--) {
		int r = detach_topmost(s, automount);

		if (r < 0)
			return r;
	}
	fd_replace(&point, open_point(s, automount));
	if (point < 0)
		return point;
	int r = mount_attach(successor, point, "");
	for (size_t i = 0; r == 0 && i < grafts.count; i++)
		r = mount_attach(grafts.items[i].copy, successor, grafts.items[i].path);
	return r;
}

static bool is_automount_in(const struct mount_entry *mount, const char *top)
{
	return strcmp(mount->type, AUTOFS) == 0 && path_below(mount->point, top);
}

static bool is_outermost(const struct mounts *mounts, const struct mount_entry *mount,
			 const char *top)
{
	for (size_t steps = 0; steps < mounts->count; steps++) {
		mount = mounts_get(mounts, mount->parent);
		if (!mount || !path_below(mount->point, top))
			return true;
		if (is_automount_in(mount, top))
			return false;
	}
	return false;
}

/* The way to an inner one leads through the outer, so it waits. Returns whether any does. */
static int take_round(struct surgery *s, const char *top)
{
	int r = mounts_load(&s->mounts);
	bool more = false;

	for (size_t i = 0; r == 0 && i < s->mounts.count; i++) {
		const struct mount_entry *mount = &s->mounts.entries[i];

		if (!is_automount_in(mount, top))
			continue;
		if (is_outermost(&s->mounts, mount, top))
			r = replace(s, mount);
		else
			more = true;
	}
	return r < 0 ? r : more;
}

int automounts_remove(struct guard *guard, int dir, const char *name)
{
	struct surgery s = { .guard = guard, .dir = dir };
	int r = fd_path(dir, s.dir_path);

	if (r < 0)
		return r;
	AUTO_FREE char *top = path_join(s.dir_path, name);
	r = top ? 1 : -ENOMEM;
	for (int round = 0; r > 0 && round < MOST_ROUNDS; round++)
		r = take_round(&s, top);
	mounts_clear(&s.mounts);
	return r < 0 ? r : 0;
}
