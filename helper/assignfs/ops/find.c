// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/ops/find.h"

#include "assignfs/access/grace.h"
#include "assignfs/cache/attributes.h"
#include "assignfs/ops/retry.h"
#include "assignfs/state/handle.h"

static int copy_handle(const struct node *node, struct object *object)
{
	AUTO(handle_release) struct handle *handle = handle_get(node, false);

	if (!handle)
		return -ESTALE;
	*object = (struct object){ .fd = fd_copy(handle->fd), .access = handle->access };
	return object->fd;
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
	return !attributes_holds_name(node);
}

static bool was_deleted(const struct node *node, const struct object *held)
{
	LOCKED(&node_lock);

	return held->status.st_nlink == 0 || node->removed;
}

/* The rights on the directory that a deleted name was in. */
static unsigned rights_above(const struct node *node, const struct object *held)
{
	OBJECT(directory);

	if (node->parent && object_walk(node->parent, &directory) == 0)
		return directory.access.rights;
	/* The directory has gone too. Only a file that has no other name is its opener's alone. */
	return held->status.st_nlink == 0 ? held->access.above : 0;
}

/* For an object that no name in the mount leads to. In a plain tree, only its grace can end. */
static void assess_nameless(const struct node *node, bool deleted, struct object *held)
{
	const struct filesystem *fs = node->fs;

	if (!fs->tree->stored) {
		grace_assess(fs, held->fd, &held->status, &held->access);
		return;
	}
	struct access above = { .rights = deleted ? rights_above(node, held) : 0 };
	object_decide(fs, &above, deleted && held->access.created, held);
}

/* Returns -ESTALE if it was moved to where the login cannot reach it, and would be brought back. */
static int assess_held(const struct node *node, enum purpose purpose, enum attempt attempt,
		       struct object *held, struct object *object)
{
	if (fstat(held->fd, &held->status) < 0)
		return -errno;
	bool deleted = was_deleted(node, held);

	if (!deleted && object_follow(node->fs, held->fd, object) == 0) {
		object->access.created |= held->access.created;
		return 0;
	}
	/* It was here when this very call looked it up. */
	deleted |= attempt == LOOKED_UP_AGAIN;
	if (!deleted && (purpose == TO_OPEN || purpose == TO_LINK))
		return -ESTALE;
	assess_nameless(node, deleted, held);
	object_clear(object);
	*object = *held;
	held->fd = -1;
	return 0;
}

/* An open brings no size, and a mapping never asks for one. A look-up does bring it. */
static bool lacks_size(const struct node *node, const struct object *object)
{
	return node->type == S_IFREG && attributes_holds_name(node) &&
	       attributes_size(node) != object->status.st_size;
}

int find_object(fuse_req_t request, fuse_ino_t id, enum purpose purpose, struct object *object)
{
	OBJECT(held);
	const struct node *node = node_of(request, id);
	enum attempt attempt = retry_take(request, node, &held);

	if (!object_is_welcome(request))
		return -EACCES;
	if (node->fs->revoked && (purpose == TO_OPEN || purpose == TO_LINK || !is_open(node)))
		return -EACCES;
	object->triggers = node->fs->options.follow && purpose != TO_LOOK;
	int error = object_walk(node, object);
	if (error == 0 && purpose == TO_OPEN && attempt == FIRST_TRY && lacks_size(node, object))
		return retry_expect(request, node);
	if (error != -ESTALE && error != -EACCES)
		return error;

	if (held.fd < 0 && copy_handle(node, &held) < 0)
		return error == -ESTALE ? retry_expect(request, node) : error;
	if (!may_use_old_object(node, purpose, attempt))
		return retry_expect(request, node);
	int r = assess_held(node, purpose, attempt, &held, object);
	return r == -ESTALE ? error : r;
}
