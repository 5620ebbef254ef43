// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/refresh.h"

#include <string.h>

#include "assignfs/cache.h"
#include "assignfs/pages.h"
#include "assignfs/place.h"
#include "assignfs/pool.h"

/* A node's name as it is at one moment. It holds a reference on the parent. */
struct name {
	struct node *parent;
	char *text;
};

static void name_clear(struct name *name)
{
	if (name->parent)
		node_put(&name->parent->volume->nodes, name->parent, 1);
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
int refresh_name(struct node *node)
{
	AUTO(name_clear) struct name name = { 0 };
	PLACE(place);

	if (!cache_holds_name(node) || place_walk(node, &place) != -ESTALE)
		return 0;
	name_copy(node, &name);
	if (!name.text)
		return -ENOMEM;
	if (!pool_begin_wait())
		return -EAGAIN;
	fuse_lowlevel_notify_inval_entry(node->volume->session, id_of(name.parent), name.text,
					 strlen(name.text));
	pool_end_wait();

	LOCKED(&node_lock);
	node->name_until = 0;
	return 0;
}

static bool has_a_cached_name(const struct handle *handle, const void *unused)
{
	(void)unused;
	return handle->node->type == S_IFREG && cache_holds_name_locked(handle->node);
}

int refresh_after_lock(const struct node *locked)
{
	AUTO(handle_set_clear) struct handle_set set = { 0 };
	int r = handles_collect(NULL, has_a_cached_name, NULL, &set);

	for (size_t i = 0; r == 0 && i < set.count; i++)
		r = refresh_name(set.items[i]->node);
	if (r < 0)
		return r;
	cache_forget_all();
	return pages_refresh_all(locked->id);
}
