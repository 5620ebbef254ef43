// SPDX-License-Identifier: BSD-3-Clause
#include "source/files.h"

#include <fcntl.h>
#include <string.h>
#include <sys/uio.h>

#include "trust/inquire.h"

/* -EAGAIN unless the kernel has all of it in memory. */
static int read_from_cache(struct found *file, size_t limit)
{
	size_t size = (size_t)file->status.stx_size;

	if (file->status.stx_size > limit || !inquire_is_local(file->fd))
		return -EAGAIN;
	AUTO_CLOSE int fd = open(fd_name(file->fd).text, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	/* One byte more, to see that it has not grown. */
	AUTO_FREE char *text = malloc(size + 1);
	if (fd < 0 || !text)
		return -EAGAIN;
	if (preadv2(fd, &(struct iovec){ text, size + 1 }, 1, 0, RWF_NOWAIT) != (ssize_t)size)
		return -EAGAIN;
	buffer_add(&file->data, text, size);
	return file->data.failed ? -ENOMEM : 0;
}

static int step_read_trusted(const struct job *job, struct found *found)
{
	size_t limit = *(const size_t *)job->detail;
	int r = step_walk_trusted(job, found);

	if (r < 0 || !found->trusted)
		return r;
	/* If the root file system hangs, so does all else; any other must not be waited for. */
	if (job->cached_only && !fd_is_on_root_mount(found->fd))
		return S_ISREG(found->status.stx_mode) ? read_from_cache(found, limit) : -EAGAIN;
	if (!S_ISREG(found->status.stx_mode))
		return S_ISDIR(found->status.stx_mode) ? -EISDIR : -EBADFD;
	return read_regular(job->path, limit, &found->data);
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
