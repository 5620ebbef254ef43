// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/cache/revalidate.h"

#include <string.h>

#include "assignfs/access/object.h"
#include "assignfs/cache/attributes.h"
#include "assignfs/cache/pages.h"
#include "assignfs/loop/threads.h"

/* A mapping never asks whether its file has changed, and changes must show within a second. */
#define REVIEW_PERIOD (SECOND * 2 / 5)
/* How long a lock waits for the review of another mount. */
#define OTHER_MOUNT_TIMEOUT (SECOND / 2)

/* A node's name as it is at one moment. It holds a reference on the parent. */
struct name {
	struct node *parent;
	char *text;
};

static void name_clear(struct name *name)
{
	if (name->parent)
		node_put(&name->parent->fs->nodes, name->parent, 1);
	free(name->text);
}

static void name_copy(const struct node *node, struct name *name)
{
	LOCKED(&node_lock);

	name->parent = node->parent;
	name->parent->references++;
	name->text = strdup(node->name);
}

/*
 * Other stale names are found out by the next request for their attributes. That must succeed for
 * a file that is open, as it may be fstat(2); so stat(2) would show the file that was replaced.
 */
int revalidate_name(struct node *node)
{
	AUTO(name_clear) struct name name = { 0 };
	OBJECT(object);

	if (!attributes_holds_name(node) || object_walk(node, &object) != -ESTALE)
		return 0;
	name_copy(node, &name);
	if (!name.text)
		return -ENOMEM;
	if (!threads_begin_wait())
		return -EAGAIN;
	fuse_lowlevel_notify_inval_entry(node->fs->session, id_of(name.parent), name.text,
					 strlen(name.text));
	threads_end_wait();

	LOCKED(&node_lock);
	node->name_until = 0;
	return 0;
}

static bool is_to_review(const struct handle *handle, const void *fs)
{
	return handle->node->fs == fs && pages_stand_for_node(handle);
}

/* Returns how many files there were. */
static int review(struct filesystem *fs)
{
	AUTO(handle_set_clear) struct handle_set set = { 0 };
	int r = handles_collect(NULL, is_to_review, fs, &set);

	for (size_t i = 0; r == 0 && i < set.count; i++) {
		r = revalidate_name(set.items[i]->node);
		if (r == 0)
			r = pages_refresh(set.items[i]);
	}
	return r < 0 ? r : (int)set.count;
}

void revalidate_keep_up(struct filesystem *fs)
{
	events_schedule(&fs->review_timer, clock_now() + REVIEW_PERIOD);
}

void revalidate_now(struct filesystem *fs)
{
	events_schedule(&fs->review_timer, clock_now());
}

void revalidate_review(struct channel *channel)
{
	struct filesystem *fs = filesystem_of_channel(channel);
	usec_t began = clock_now();

	fs->reviewing_from = began;
	int r = review(fs);
	if (r >= 0)
		fs->reviewed_from = began;
	fs->reviewing_from = 0;
	if (r != 0)
		events_schedule(&fs->review_timer, began + REVIEW_PERIOD);
}

struct round {
	const struct filesystem *own;
	usec_t since;
};

/* Asks for the review, if it is still to come. */
static bool awaits_review(const struct handle *handle, const void *context)
{
	const struct round *round = context;
	struct filesystem *fs = handle->node->fs;
	usec_t now = clock_now(), busy_from = fs->reviewing_from;

	if (fs == round->own || fs->reviewed_from > round->since || !is_to_review(handle, fs))
		return false;
	if (busy_from <= round->since)
		events_schedule(&fs->review_timer, now);
	bool hangs = busy_from && now > busy_from + OTHER_MOUNT_TIMEOUT;
	return !hangs && now < round->since + OTHER_MOUNT_TIMEOUT;
}

/* Other mounts are reviewed by their own timers, so that this thread cannot hang on them. */
static int review_all(struct filesystem *own, usec_t since, usec_t *begun)
{
	AUTO(handle_set_clear) struct handle_set set = { 0 };
	struct round round = { own, since };

	if (!*begun && review(own) < 0)
		return -EINPROGRESS;
	*begun = since;
	if (handles_collect(NULL, awaits_review, &round, &set) < 0 || set.count)
		return -EINPROGRESS;
	return 0;
}

/* A writer's mapping on the source changes a file, and not its stamp. */
static usec_t want_drop_of(struct inode_id file)
{
	LOCKED(&node_lock);

	FOR_EACH_HANDLE(handle, file)
		pages_want_drop(handle->node);
	return clock_now();
}

int revalidate_after_lock(const struct node *locked, usec_t *since)
{
	if (*since)
		return review_all(locked->fs, *since, since);
	attributes_forget_all();
	return review_all(locked->fs, want_drop_of(locked->id), since);
}

static bool may_be_mapped(const struct handle *handle, const void *unused)
{
	(void)unused;
	return handle->may_map;
}

int revalidate_before_unlock(const struct node *locked, usec_t *since)
{
	AUTO(handle_set_clear) struct handle_set set = { 0 };
	usec_t now = 0;

	if (*since)
		return review_all(locked->fs, *since, since);
	if (handles_collect(NULL, may_be_mapped, NULL, &set) < 0)
		return -EINPROGRESS;
	for (size_t i = 0; i < set.count; i++)
		now = want_drop_of(set.items[i]->node->id);
	return set.count ? review_all(locked->fs, now, since) : 0;
}
