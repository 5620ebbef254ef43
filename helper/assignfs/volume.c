// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/volume.h"

#include <stdio.h>

#include "assignfs/handle.h"
#include "assignfs/operations.h"
#include "assignfs/place.h"
#include "assignfs/pool.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static struct volume *volumes;

static void volume_free(struct volume *volume)
{
	if (volume->session)
		fuse_session_destroy(volume->session);
	nodes_destroy(&volume->nodes, handle_free);
	fd_close(&volume->source);
	free(volume);
}

static void withdraw(struct volume *volume)
{
	LOCKED(&lock);
	struct volume **link = &volumes;

	while (*link != volume)
		link = &(*link)->next;
	*link = volume->next;
	pthread_cond_signal(&changed);
}

/* In the volume's own thread: a source that hangs must not keep the keeper's word from others. */
static int look_at_source(struct volume *volume)
{
	struct stat status;

	if (fstat(volume->source, &status) < 0)
		return -errno;
	volume->top.directory = S_ISDIR(status.st_mode);
	int r = place_check_file_system(volume->source);
	return r < 0 ? r : nodes_init(&volume->nodes, &status);
}

static void *serve(void *data)
{
	struct volume *volume = data;

	if (look_at_source(volume) == 0)
		pool_run(volume->session);
	withdraw(volume);
	volume_free(volume);
	return NULL;
}

static int open_session(struct volume *volume, int *device)
{
	char *arguments[] = { "assignfs", NULL };
	struct fuse_args args = FUSE_ARGS_INIT(1, arguments);
	char path[32];

	volume->session = fuse_session_new(&args, &operations, sizeof(operations), volume);
	fuse_opt_free_args(&args);
	if (!volume->session)
		return -ENOMEM;
	/* libfuse's way to say that the keeper has mounted it. */
	snprintf(path, sizeof(path), "/dev/fd/%d", *device);
	if (fuse_session_mount(volume->session, path) < 0)
		return -EIO;
	fd_take(device);
	return 0;
}

static int launch(struct volume *volume)
{
	LOCKED(&lock);
	pthread_t thread;
	int error = pthread_create(&thread, NULL, serve, volume);

	if (error)
		return -error;
	pthread_detach(thread);
	volume->next = volumes;
	volumes = volume;
	return 0;
}

int volume_start(const struct serve_setup *setup, struct serve_mount *mount)
{
	struct volume *volume = malloc(sizeof(*volume));

	if (!volume)
		return -ENOMEM;
	*volume = (struct volume){ .serial = mount->serial,
				   .uid = setup->user.uid,
				   .source = fd_take(&mount->source),
				   .tree = mount->stored ? &setup->matrix_tree : &plain_tree,
				   .top = { .rights = mount->rights, .top = true },
				   .granted = mount->granted,
				   .paths = PTHREAD_RWLOCK_INITIALIZER };
	int r = open_session(volume, &mount->device);
	if (r < 0 || (r = launch(volume)) < 0)
		volume_free(volume);
	return r;
}

void volumes_revoke(unsigned serial)
{
	LOCKED(&lock);

	for (struct volume *volume = volumes; volume; volume = volume->next)
		if (!serial || volume->serial == serial)
			volume->revoked = true;
}

void volumes_await(void)
{
	LOCKED(&lock);

	for (const struct volume *volume = volumes; volume;) {
		if (volume->revoked && !volume->open_count) {
			volume = volume->next;
			continue;
		}
		pthread_cond_wait(&changed, &lock);
		volume = volumes;
	}
}

bool volume_hold(struct volume *volume)
{
	LOCKED(&lock);

	volume->open_count += !volume->revoked;
	return !volume->revoked;
}

void volume_release(struct volume *volume)
{
	LOCKED(&lock);

	if (--volume->open_count == 0 && volume->revoked)
		pthread_cond_signal(&changed);
}
