// SPDX-License-Identifier: BSD-3-Clause
#include "trust/mounts.h"

#include <fcntl.h>
#include <string.h>

#include "base/array.h"
#include "base/ascii.h"
#include "base/fd.h"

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
	next_field(&line); /* device */
	next_field(&line); /* root within it */
	entry->point = next_field(&line);
	entry->options = next_field(&line);
	for (const char *tag; line && strcmp(tag = next_field(&line), "-") != 0;)
		entry->shared |= string_after(tag, "shared:") != NULL;
	entry->type = next_field(&line);
	entry->source = next_field(&line);
	entry->super_options = next_field(&line);
}

int mounts_load(struct mounts *mounts)
{
	AUTO(buffer_clear) struct buffer text = { 0 };
	AUTO_CLOSE int fd = or_errno(open("/proc/thread-self/mountinfo", O_RDONLY | O_CLOEXEC));
	int r = fd < 0 ? fd : buffer_read_all(&text, fd, (size_t)256 << 20);

	mounts_clear(mounts);
	if (r < 0)
		return r;
	mounts->text = TAKE(text.data);
	for (char *rest = mounts->text; rest && *rest;) {
		struct mount_entry *entry = ARRAY_PUSH(mounts->entries, mounts->count);

		if (!entry)
			return -ENOMEM;
		parse_entry(strsep(&rest, "\n"), entry);
	}
	return 0;
}

const struct mount_entry *mounts_get(const struct mounts *mounts, int id)
{
	for (size_t i = 0; i < mounts->count; i++)
		if (mounts->entries[i].id == id)
			return &mounts->entries[i];
	return NULL;
}

int mounts_find(struct mounts *mounts, int id, const struct mount_entry **entry)
{
	if ((*entry = mounts_get(mounts, id)))
		return 0;
	int r = mounts_load(mounts);
	if (r < 0)
		return r;
	return (*entry = mounts_get(mounts, id)) ? 0 : -ENXIO;
}

int mounts_find_under(struct mounts *mounts, int fd, const struct mount_entry **entry)
{
	int id = fd_mount_id(fd);

	return id < 0 ? id : mounts_find(mounts, id, entry);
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

bool mount_is_fuse(const struct mount_entry *entry)
{
	return string_after(entry->type, "fuse") && strcmp(entry->type, "fusectl") != 0;
}
