// SPDX-License-Identifier: BSD-3-Clause
#include "trust/mounts.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>

#include "base/array.h"
#include "base/ascii.h"
#include "base/fd.h"
#include "base/path.h"

/* Cut off the next field and undo its \ooo escapes. */
static const char *next_field(char **line)
{
	char *field = strsep(line, " "), *out = field;

	if (!field)
		return "";
	for (const char *in = field; *in; in++) {
		if (*in == '\\' && strspn(in + 1, "01234567") >= 3) {
			*out++ = (char)((in[1] - '0') << 6 | (in[2] - '0') << 3 | (in[3] - '0'));
			in += 3;
		} else {
			*out++ = *in;
		}
	}
	*out = '\0';
	return field;
}

static void parse_entry(char *line, struct mount_entry *entry)
{
	entry->id = (int)strtol(next_field(&line), NULL, 10);
	entry->parent = (int)strtol(next_field(&line), NULL, 10);
	entry->device = next_field(&line);
	entry->root = next_field(&line);
	entry->point = next_field(&line);
	entry->options = next_field(&line);
	for (const char *tag; line && strcmp(tag = next_field(&line), "-") != 0;) {
		entry->shared |= string_after(tag, "shared:") != NULL;
		entry->slave |= string_after(tag, "master:") != NULL;
	}
	entry->type = next_field(&line);
	entry->source = next_field(&line);
	entry->super_options = next_field(&line);
}

static int load(struct mounts *mounts, const char *path)
{
	AUTO(buffer_clear) struct buffer text = { 0 };
	AUTO_CLOSE int fd = or_errno(open(path, O_RDONLY | O_CLOEXEC));

	mounts_clear(mounts);
	if (fd < 0)
		return fd;
	int r = buffer_read_all(&text, fd, (size_t)256 << 20);
	if (r < 0)
		return r;
	mounts->text = TAKE(text.data);
	for (char *rest = mounts->text; rest && *rest;) {
		struct mount_entry *entry = ARRAY_PUSH(mounts->entries, mounts->count);

		if (!entry) {
			mounts_clear(mounts);
			return -ENOMEM;
		}
		parse_entry(strsep(&rest, "\n"), entry);
	}
	return 0;
}

int mounts_load(struct mounts *mounts)
{
	return load(mounts, "/proc/thread-self/mountinfo");
}

int mounts_load_of(struct mounts *mounts, pid_t pid)
{
	char path[32];

	snprintf(path, sizeof(path), "/proc/%d/mountinfo", pid);
	return load(mounts, path);
}

static int by_id(const void *a, const void *b)
{
	int one = (*(struct mount_entry *const *)a)->id,
	    other = (*(struct mount_entry *const *)b)->id;

	return (one > other) - (one < other);
}

static struct mount_entry *parent_of(struct mount_entry **sorted, size_t count,
				     const struct mount_entry *entry)
{
	const struct mount_entry *key = &(struct mount_entry){ .id = entry->parent };
	struct mount_entry **found = bsearch(&key, sorted, count, sizeof(*sorted), by_id);

	return found && *found != entry ? *found : NULL;
}

int mounts_measure(struct mounts *mounts, const char *apart)
{
	if (mounts->measured)
		return 0;
	AUTO_FREE struct mount_entry **sorted = calloc(mounts->count + 1, sizeof(*sorted));
	if (!sorted)
		return -ENOMEM;
	for (size_t i = 0; i < mounts->count; i++)
		sorted[i] = &mounts->entries[i];
	qsort(sorted, mounts->count, sizeof(*sorted), by_id);

	for (size_t i = 0; i < mounts->count; i++) {
		struct mount_entry *entry = sorted[i];

		/* Bounded, as a table that changed while it was read can have a loop. */
		for (size_t steps = 0; entry && steps < mounts->count; steps++) {
			if (strcmp(entry->point, apart) == 0)
				break;
			entry->size++;
			entry = parent_of(sorted, mounts->count, entry);
		}
	}
	mounts->measured = true;
	return 0;
}

const struct mount_entry *mounts_get(const struct mounts *mounts, int id)
{
	for (size_t i = 0; i < mounts->count; i++)
		if (mounts->entries[i].id == id)
			return &mounts->entries[i];
	return NULL;
}

const struct mount_entry *mounts_parent(const struct mounts *mounts,
					const struct mount_entry *mount)
{
	return mount->parent == mount->id ? NULL : mounts_get(mounts, mount->parent);
}

int mounts_find(struct mounts *mounts, int id, const struct mount_entry **entry)
{
	*entry = mounts_get(mounts, id);
	if (*entry)
		return 0;
	int r = mounts_load(mounts);
	if (r < 0)
		return r;
	*entry = mounts_get(mounts, id);
	return *entry ? 0 : -ENXIO;
}

int mounts_find_under(struct mounts *mounts, int fd, const struct mount_entry **entry)
{
	int id = fd_mount_id(fd);

	if (id < 0)
		return id;
	return mounts_find(mounts, id, entry);
}

const struct mount_entry *mounts_find_beneath(const struct mounts *mounts, const char *path,
					      const char *type)
{
	for (size_t i = 0; i < mounts->count; i++) {
		const struct mount_entry *mount = &mounts->entries[i];
		const char *rest = path_below(mount->point, path);

		if (rest && *rest && (!type || strcmp(mount->type, type) == 0))
			return mount;
	}
	return NULL;
}

const struct mount_entry *mounts_find_automounts(struct mounts *mounts, int fd)
{
	const struct mount_entry *parent_mount;
	char path[PATH_MAX];
	size_t i = 0;

	if (mounts_find_under(mounts, fd, &parent_mount) == 0 &&
	    strcmp(parent_mount->type, AUTOFS) == 0)
		return parent_mount;
	while (i < mounts->count && strcmp(mounts->entries[i].type, AUTOFS) != 0)
		i++;
	if (i == mounts->count || fd_path(fd, path) < 0)
		return NULL;
	return mounts_find_beneath(mounts, path, AUTOFS);
}

const struct mount_entry *mounts_find_above(const struct mounts *mounts, const char *path)
{
	const struct mount_entry *deepest = NULL;

	for (size_t i = 0; i < mounts->count; i++)
		if (path_below(path, mounts->entries[i].point) &&
		    (!deepest || strlen(mounts->entries[i].point) >= strlen(deepest->point)))
			deepest = &mounts->entries[i];
	return deepest;
}

void mounts_clear(struct mounts *mounts)
{
	free(mounts->text);
	free(mounts->entries);
	*mounts = (struct mounts){ 0 };
}

bool mount_has_option(const char *options, const char *option)
{
	for (; options; options = strchr(options, ',')) {
		options += *options == ',';
		const char *rest = string_after(options, option);
		if (rest && (!*rest || *rest == ','))
			return true;
	}
	return false;
}

bool mount_is_nfs(const struct mount_entry *entry)
{
	return strcmp(entry->type, "nfs") == 0 || strcmp(entry->type, "nfs4") == 0;
}

bool mount_is_remote(const struct mount_entry *entry)
{
	static const char *const types[] = { "cifs", "smb3", "ceph", "9p", "afs", "lustre" };

	for (size_t i = 0; i < COUNT(types); i++)
		if (strcmp(entry->type, types[i]) == 0)
			return true;
	return mount_is_nfs(entry);
}

bool mount_is_fuse(const struct mount_entry *entry)
{
	return string_after(entry->type, "fuse") && strcmp(entry->type, "fusectl") != 0;
}

bool mount_is_proc(const struct mount_entry *entry)
{
	return strcmp(entry->type, "proc") == 0;
}
