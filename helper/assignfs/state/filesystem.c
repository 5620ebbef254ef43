// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/state/filesystem.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static struct filesystem *filesystems;

void filesystems_add(struct filesystem *fs)
{
	LOCKED(&lock);

	fs->next = filesystems;
	filesystems = fs;
}

void filesystems_remove(struct filesystem *fs)
{
	LOCKED(&lock);
	struct filesystem **link = &filesystems;

	while (*link && *link != fs)
		link = &(*link)->next;
	if (*link)
		*link = fs->next;
	pthread_cond_signal(&changed);
}

size_t filesystems_count(void)
{
	LOCKED(&lock);
	size_t count = 0;

	for (const struct filesystem *fs = filesystems; fs; fs = fs->next)
		count++;
	return count;
}

void filesystems_revoke(unsigned serial)
{
	LOCKED(&lock);

	for (struct filesystem *fs = filesystems; fs; fs = fs->next)
		if (!serial || fs->serial == serial)
			fs->revoked = true;
}

void filesystems_await(void)
{
	LOCKED(&lock);

	for (const struct filesystem *fs = filesystems; fs;) {
		if (fs->revoked && !fs->open_count) {
			fs = fs->next;
			continue;
		}
		pthread_cond_wait(&changed, &lock);
		fs = filesystems;
	}
}

bool filesystem_hold(struct filesystem *fs)
{
	LOCKED(&lock);

	fs->open_count += !fs->revoked;
	return !fs->revoked;
}

void filesystem_release(struct filesystem *fs)
{
	LOCKED(&lock);

	if (--fs->open_count == 0 && fs->revoked)
		pthread_cond_signal(&changed);
}
