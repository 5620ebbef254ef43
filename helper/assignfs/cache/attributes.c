// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/cache/attributes.h"

#include "assignfs/state/handle.h"

/* Changes must show within a second. The kernel starts its clock a little later than we do. */
#define TOLD_SECONDS 0.9
#define TRUSTED_FOR SECOND
/* With less left, they could run out between a listing and the stat calls that follow it. */
#define LONG_ENOUGH (SECOND * 2 / 5)
/* From our answer until its caller runs again, and the kernel takes it in. */
#define TIME_TO_ARRIVE (SECOND / 10)
#define BUCKETS 4096

/* The nodes whose attributes the kernel may be trusting, by file. */
static LIST_HEAD(bucket, node) trusted[BUCKETS];
static usec_t all_forgotten_at;

static struct bucket *bucket_of(struct inode_id file)
{
	return &trusted[inode_hash(file) % BUCKETS];
}

/* With passthrough we do not see those writes, so we could not tell the kernel of them. */
static bool is_written_by_another_name(const struct node *node)
{
	FOR_EACH_HANDLE(handle, node->id)
		if (handle->writable && handle->node != node)
			return true;
	return false;
}

/* With node_lock held. The kernel discards a size that a write has overtaken. */
static void note_size(struct node *node, off_t size)
{
	if (size < node->least_size || !node->told)
		node->least_size = size;
	if (size < node->size && events_work_began() < node->sized_at)
		return;
	if (size != node->size)
		node->sized_at = clock_now();
	node->size = size;
}

void attributes_note_end_of_write(struct node *node, off_t end)
{
	LOCKED(&node_lock);

	if (end > node->size)
		note_size(node, end);
	if (end > node->least_size)
		node->least_size = end;
}

void attributes_note_short_read(struct node *node, off_t end)
{
	LOCKED(&node_lock);

	if (end < node->size)
		note_size(node, end);
}

void attributes_note_truncation(struct node *node, off_t size)
{
	LOCKED(&node_lock);

	node->size = node->least_size = size;
	node->sized_at = clock_now();
}

off_t attributes_size(const struct node *node)
{
	LOCKED(&node_lock);

	return node->size;
}

off_t attributes_least_size(const struct node *node)
{
	LOCKED(&node_lock);

	return node->least_size;
}

double attributes_time_limit(struct node *node, const struct stat *status)
{
	LOCKED(&node_lock);

	if (node->told && node->type == S_IFREG && node->size != status->st_size)
		node->size_in_transit_until = clock_now() + TIME_TO_ARRIVE;
	note_size(node, status->st_size);
	node->told = stat_stamp(status);
	node->has_attributes = true;
	/* Were they kept, the next lock would have them forgotten, maybe before they arrive. */
	if (clock_now() < node->size_in_transit_until)
		return 0;
	/* A request that began before a lock was granted may have read them before it, too. */
	if (events_work_began() <= all_forgotten_at)
		return 0;
	if (node->doubted > node->drops_done || is_written_by_another_name(node))
		return 0;
	node->attributes_until = clock_now() + TRUSTED_FOR;
	if (!node->trusted.le_prev)
		LIST_INSERT_HEAD(bucket_of(node->id), node, trusted);
	return TOLD_SECONDS;
}

/*
 * A FIFO or socket is opened without us, so its look-up is our one chance to turn a stranger away.
 * A request on a file does not say whether it came by name or by descriptor, which matters once
 * the source has replaced a file that is open. So a file's name is kept only after a listing,
 * where that saves the most.
 */
double attributes_name_time_limit(struct node *node, bool in_listing)
{
	LOCKED(&node_lock);
	bool listed_file = node->type == S_IFREG && in_listing && !node->handles;
	bool kept = node->type == S_IFDIR || node->type == S_IFLNK || listed_file;

	node->name_until = kept ? clock_now() + TRUSTED_FOR : 0;
	return kept ? TOLD_SECONDS : 0;
}

bool attributes_holds_name(const struct node *node)
{
	LOCKED(&node_lock);

	return node->named && clock_now() < node->name_until;
}

bool attributes_holds_entry(const struct node *directory, const struct dirent *entry)
{
	LOCKED(&node_lock);
	const struct node *node = node_find(&directory->fs->nodes, directory, entry->d_name);
	usec_t until = clock_now() + LONG_ENOUGH;
	struct inode_id id = { directory->id.device, entry->d_ino };

	return node && inode_equal(node->id, id) && node->type == DTTOIF(entry->d_type) &&
	       node->name_until > until && node->attributes_until > until;
}

void attributes_note_forgotten(struct node *node)
{
	node->has_attributes = false;
	node->attributes_until = 0;
	node_unlist(node);
}

/* With node_lock held, which also keeps the node's mount from ending. */
static void invalidate(struct node *node)
{
	fuse_lowlevel_notify_inval_inode(node->fs->session, id_of(node), -1, 0);
	attributes_note_forgotten(node);
}

static void forget(struct node *node)
{
	if (clock_now() < node->attributes_until)
		invalidate(node);
	node_unlist(node);
}

void attributes_check(struct node *node, const struct stat *status)
{
	LOCKED(&node_lock);

	/* Even if they have run out: an answer with the old size may still be on its way. */
	if (node->has_attributes && node->size != status->st_size)
		invalidate(node);
	else if (node->told != stat_stamp(status))
		forget(node);
}

void attributes_forget_file(struct inode_id file, const struct node *except)
{
	LOCKED(&node_lock);
	usec_t now = clock_now();

	for (struct node *node = LIST_FIRST(bucket_of(file)), *next; node; node = next) {
		next = LIST_NEXT(node, trusted);
		if (node->attributes_until < now || (node != except && inode_equal(node->id, file)))
			forget(node);
	}
}

void attributes_forget_all(void)
{
	LOCKED(&node_lock);

	for (size_t i = 0; i < BUCKETS; i++)
		while (!LIST_EMPTY(&trusted[i]))
			forget(LIST_FIRST(&trusted[i]));
	all_forgotten_at = clock_now();
}
