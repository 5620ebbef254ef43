// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/volume.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static struct volume *volumes;

void volumes_add(struct volume *volume)
{
	LOCKED(&lock);

	volume->next = volumes;
	volumes = volume;
}

void volumes_remove(struct volume *volume)
{
	LOCKED(&lock);
	struct volume **link = &volumes;

	while (*link && *link != volume)
		link = &(*link)->next;
	if (*link)
		*link = volume->next;
	pthread_cond_signal(&changed);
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
