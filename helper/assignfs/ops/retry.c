// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/ops/retry.h"

#define SECOND_TRY_TIMEOUT SECOND

struct retry {
	const struct filesystem *fs;
	pid_t thread;
	const struct node *node; /* only ever compared: it may have been freed */
	bool looked_up;
	struct object found;
	usec_t expires;
	struct retry *next;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct retry *retries;

static void retry_free(struct retry **retry)
{
	if (*retry)
		object_clear(&(*retry)->found);
	free(*retry);
}

static struct retry *unlink_retry(struct retry **link)
{
	struct retry *retry = *link;

	if (retry)
		*link = retry->next;
	return retry;
}

static struct retry *take(fuse_req_t request)
{
	LOCKED(&lock);
	struct retry **link = &retries;

	while (*link && ((*link)->fs != filesystem_of(request) ||
			 (*link)->thread != fuse_req_ctx(request)->pid))
		link = &(*link)->next;
	return unlink_retry(link);
}

static void keep(fuse_req_t request, struct retry *retry)
{
	LOCKED(&lock);

	retry->next = retries;
	retries = retry;
	events_schedule(&filesystem_of(request)->retry_timer, retry->expires);
}

int retry_expect(fuse_req_t request, const struct node *node)
{
	AUTO(retry_free) struct retry *old = take(request);
	struct retry *retry = malloc(sizeof(*retry));

	if (!retry)
		return -ESTALE;
	*retry = (struct retry){ .fs = filesystem_of(request),
				 .thread = fuse_req_ctx(request)->pid,
				 .node = node,
				 .found.fd = -1,
				 .expires = clock_now() + SECOND_TRY_TIMEOUT };
	keep(request, retry);
	return -ESTALE;
}

void retry_looked_up(fuse_req_t request, const struct node *node, const struct object *object)
{
	struct retry *retry = take(request);

	if (!retry)
		return;
	object_clear(&retry->found);
	retry->node = node;
	retry->looked_up = true;
	retry->found = *object;
	retry->found.fd = node ? fd_copy(object->fd) : -1;
	keep(request, retry);
}

enum attempt retry_take(fuse_req_t request, const struct node *node, struct object *found)
{
	AUTO(retry_free) struct retry *retry = take(request);

	if (!retry || retry->node != node)
		return FIRST_TRY;
	if (!retry->looked_up)
		return SECOND_TRY;
	if (retry->found.fd < 0 || !inode_is(node->id, &retry->found.status))
		return FIRST_TRY;
	*found = retry->found;
	retry->found.fd = -1;
	return LOOKED_UP_AGAIN;
}

/* One of the mount's retries that expire by then. If there is none, *next is when one will. */
static struct retry *take_expired(const struct filesystem *fs, usec_t then, usec_t *next)
{
	LOCKED(&lock);

	*next = NEVER;
	for (struct retry **link = &retries; *link; link = &(*link)->next) {
		if ((*link)->fs != fs)
			continue;
		if ((*link)->expires <= then)
			return unlink_retry(link);
		if ((*link)->expires < *next)
			*next = (*link)->expires;
	}
	return NULL;
}

static usec_t expire(const struct filesystem *fs, usec_t then)
{
	usec_t next;

	for (struct retry *retry; (retry = take_expired(fs, then, &next));)
		retry_free(&retry);
	return next;
}

void retries_expire(struct channel *channel)
{
	struct filesystem *fs = filesystem_of_channel(channel);
	usec_t next = expire(fs, clock_now());

	if (next != NEVER)
		events_schedule(&fs->retry_timer, next);
}

void retries_forget(const struct filesystem *fs)
{
	expire(fs, NEVER);
}
