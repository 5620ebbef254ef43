// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/session.h"

#include <stdio.h>
#include <string.h>

#include "assignfs/cache/fence.h"
#include "assignfs/cache/last_page.h"
#include "assignfs/cache/revalidate.h"
#include "assignfs/kill/stuck.h"
#include "assignfs/log/audit.h"
#include "assignfs/ops/close.h"
#include "assignfs/ops/lock_request.h"
#include "assignfs/ops/retry.h"
#include "assignfs/ops/table.h"

static void end(struct channel *channel)
{
	struct filesystem *fs = filesystem_of_channel(channel);

	audit_report_unlogged(channel);
	waiters_dismiss(fs);
	retries_forget(fs);
	close_all(fs);
	nodes_destroy(&fs->nodes);
	if (fs->session)
		fuse_session_destroy(fs->session);
	fd_close(&fs->inner);
	fd_close(&fs->source);
	fd_close(&fs->read_only);
	free(fs->inner_path);
	free(fs->inner_name);
	free(fs->source_path);
	free(fs->name);
	filesystems_remove(fs);
	free(fs);
}

static void process(struct filesystem *fs, void *request, size_t size)
{
	struct fuse_buf buffer = { .mem = request, .size = size };

	fuse_session_process_buf(fs->session, &buffer);
}

static void arrive(struct channel *channel, const void *request, size_t size)
{
	const struct fuse_in_header *header = request;

	last_page_note_request((pid_t)header->pid);
	fence_note_arrival(filesystem_of_channel(channel), request, size);
}

static void answer(struct channel *channel, void *request, size_t size)
{
	stuck_watch(filesystem_of_channel(channel), request, size, process);
	fence_note_end(filesystem_of_channel(channel), request, size);
}

static struct fuse_session *new_session(struct filesystem *fs)
{
	char *arguments[] = { "assignfs", NULL };
	struct fuse_args args = FUSE_ARGS_INIT(1, arguments);
	struct fuse_session *session = fuse_session_new(&args, &operations, sizeof(operations), fs);

	fuse_opt_free_args(&args);
	return session;
}

static int connect_filesystem(struct filesystem *fs, int *device)
{
	char path[32];
	int r = nodes_init(&fs->nodes, fs);

	if (r < 0)
		return r;
	fs->inner_name = strdup(fs->inner_path ? fs->inner_path : "");
	if (!fs->inner_name)
		return -ENOMEM;
	fs->session = new_session(fs);
	if (!fs->session)
		return -ENOMEM;
	/* libfuse's way to say that the keeper has mounted it. */
	snprintf(path, sizeof(path), "/dev/fd/%d", *device);
	if (fuse_session_mount(fs->session, path) < 0)
		return -EIO;
	fs->channel.device = fd_take(device);
	filesystems_add(fs);
	return events_add(&fs->channel);
}

int session_start(const struct serve_setup *setup, struct serve_mount *mount)
{
	struct filesystem *fs = malloc(sizeof(*fs));

	if (!fs)
		return -ENOMEM;
	*fs = (struct filesystem){
		.channel = { .arrive = arrive, .answer = answer, .end = end },
		.serial = mount->serial,
		.uid = setup->user.uid,
		.gid = setup->user.gid,
		.source = fd_take(&mount->source),
		.read_only = fd_take(&mount->read_only),
		.inner_path = TAKE(mount->inner),
		.inner = -1,
		.attributes = mount->attributes,
		.tree = mount->stored ? &fs->matrix_tree : &plain_tree,
		.matrix_tree = mount->has_tree ? mount->matrix_tree : setup->matrix_tree,
		.top = { .rights = mount->rights, .top = true },
		.options = mount->options,
		.name = TAKE(mount->name),
		.source_path = TAKE(mount->path),
		.granted = mount->granted,
		.paths = PTHREAD_RWLOCK_INITIALIZER,
		.lock_timer = { .channel = &fs->channel, .run = waiters_try_again },
		.review_timer = { .channel = &fs->channel, .run = revalidate_review },
		.close_timer = { .channel = &fs->channel, .run = close_review },
		.retry_timer = { .channel = &fs->channel, .run = retries_expire },
		.audit_timer = { .channel = &fs->channel, .run = audit_report_unlogged },
		.stuck_timer = { .channel = &fs->channel, .run = stuck_review },
	};
	int r = connect_filesystem(fs, &mount->device);
	if (r < 0)
		end(&fs->channel);
	return r;
}
