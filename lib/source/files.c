// SPDX-License-Identifier: BSD-3-Clause
#include "source/files.h"

#include <string.h>

static bool is_on_root_file_system(const struct statx *status)
{
	struct statx top;

	return statx(-1, "/", AT_STATX_DONT_SYNC, STATX_MNT_ID, &top) == 0 &&
	       top.stx_mnt_id == status->stx_mnt_id;
}

static int step_read_trusted(const struct job *job, struct found *found)
{
	int r = step_walk_trusted(job, found);

	if (r < 0 || !found->trusted)
		return r;
	/* If the root file system hangs, so does all else; any other is read by a child. */
	if (job->quick && !is_on_root_file_system(&found->status))
		return -EAGAIN;
	if (!S_ISREG(found->status.stx_mode))
		return S_ISDIR(found->status.stx_mode) ? -EISDIR : -EBADFD;
	return read_regular(job->path, *(const size_t *)job->detail, &found->data);
}

static int copy_text(const struct buffer *known, size_t limit, struct buffer *text)
{
	if (known->length > limit)
		return -EFBIG;
	buffer_add(text, known->data, known->length);
	return text->failed ? -ENOMEM : 0;
}

/* A file that includes itself would otherwise spend the login's time on thousands of children. */
static void keep_text(struct files *files, const char *path, struct buffer *text)
{
	if (files->paths.count == FILES_TO_KEEP || strings_add(&files->paths, path) < 0)
		return;
	files->texts[files->paths.count - 1] = *text;
	*text = (struct buffer){ 0 };
}

int files_read(struct files *files, struct guard *guard, const char *path, size_t limit,
	       struct buffer *text)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	struct job job = { .dir = -1, .path = path, .detail = &limit };

	for (size_t i = 0; i < files->paths.count; i++)
		if (strcmp(files->paths.items[i], path) == 0)
			return copy_text(&files->texts[i], limit, text);
	int r = guard_run(guard, AS_ROOT, step_read_trusted, job, &found);
	if (r < 0)
		return r;
	if (!found.trusted)
		return FILE_IS_A_USERS;
	r = copy_text(&found.data, limit, text);
	keep_text(files, path, &found.data);
	return r;
}

int files_probe(struct guard *guard, const char *path)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	struct job job = { .dir = -1, .path = path };
	int r = guard_run(guard, AS_USER, step_open, job, &found);

	return r == -ENOTDIR ? -ENOENT : r;
}

void files_clear(struct files *files)
{
	for (size_t i = 0; i < files->paths.count; i++)
		buffer_clear(&files->texts[i]);
	strings_clear(&files->paths);
}
