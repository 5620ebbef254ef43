// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/held.h"

#include "assignfs/cache.h"
#include "assignfs/handle.h"
#include "assignfs/retry.h"

static int copy_handle(const struct node *node, struct place *place)
{
	AUTO(handle_release) struct handle *handle = handle_get(node, false);

	if (!handle)
		return -ESTALE;
	*place = (struct place){ .fd = fd_copy(handle->fd), .standing = handle->standing };
	return place->fd;
}

static bool is_open(const struct node *node)
{
	LOCKED(&node_lock);

	return node->handles;
}

/* A request that came by name must never be carried out on the file that the name once had. */
static bool may_use_old_object(const struct node *node, enum purpose purpose, enum attempt attempt)
{
	if (purpose == TO_LOOK || (purpose == TO_OPEN && attempt == SECOND_TRY))
		return true;
	if (purpose == TO_OPEN && attempt == FIRST_TRY)
		return false;
	return !cache_holds_name(node);
}

static bool was_deleted(const struct node *node, const struct place *held)
{
	LOCKED(&node_lock);

	return held->status.st_nlink == 0 || node->removed;
}

/* The rights on the directory that a deleted name was in. */
static unsigned rights_above(const struct node *node, const struct place *held)
{
	PLACE(directory);

	if (node->parent && place_walk(node->parent, &directory) == 0)
		return directory.standing.rights;
	/* The directory has gone too. Only a file that has no other name is the holder's alone. */
	return held->status.st_nlink == 0 ? held->standing.above : 0;
}

/* For an object that no name in the volume leads to. In a plain tree, rights never change. */
static void assess_nameless(const struct node *node, bool deleted, struct place *held)
{
	const struct volume *volume = node->volume;

	if (!volume->tree->stored)
		return;
	struct standing above = { .rights = deleted ? rights_above(node, held) : 0 };
	place_decide(volume, &above, deleted && held->standing.created, held);
}

/* Returns -ESTALE if it was moved to where the login cannot reach it, and would be brought back. */
static int assess_held(const struct node *node, enum purpose purpose, enum attempt attempt,
		       struct place *held, struct place *place)
{
	if (fstat(held->fd, &held->status) < 0)
		return -errno;
	bool deleted = was_deleted(node, held);

	if (!deleted && place_follow(node->volume, held->fd, place) == 0) {
		place->standing.created |= held->standing.created;
		return 0;
	}
	/* It was here when this very call looked it up. */
	deleted |= attempt == LOOKED_UP_AGAIN;
	if (!deleted && (purpose == TO_OPEN || purpose == TO_LINK))
		return -ESTALE;
	assess_nameless(node, deleted, held);
	place_clear(place);
	*place = *held;
	held->fd = -1;
	return 0;
}

int held_find(fuse_req_t request, fuse_ino_t id, enum purpose purpose, struct place *place)
{
	PLACE(held);
	const struct node *node = node_of(request, id);
	enum attempt attempt = retry_take(request, node, &held);

	if (!place_is_welcome(request))
		return -EACCES;
	if (node->volume->revoked && (purpose == TO_OPEN || purpose == TO_LINK || !is_open(node)))
		return -EACCES;
	int error = place_walk(node, place);
	if (error != -ESTALE && error != -EACCES)
		return error;

	if (held.fd < 0 && copy_handle(node, &held) < 0)
		return error == -ESTALE ? retry_expect(request, node) : error;
	if (!may_use_old_object(node, purpose, attempt))
		return retry_expect(request, node);
	int r = assess_held(node, purpose, attempt, &held, place);
	return r == -ESTALE ? error : r;
}
