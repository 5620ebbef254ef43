// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/state/logout_keep.h"

#include <string.h>

#include "session/kept_login.h"

struct memory {
	struct policy *policy;
	char *policy_file;
	struct assignment **items;
	size_t count;
};

static void memory_codec(struct wire *wire, void *object)
{
	struct memory *memory = object;

	policy_codec(wire, memory->policy);
	wire_string(wire, &memory->policy_file);
	WIRE_ARRAY(wire, memory->items, memory->count, assignment_codec_whole);
}

static void memory_clear(struct memory *memory)
{
	for (size_t i = 0; i < memory->count; i++)
		assignment_free(memory->items[i]);
	free(memory->items);
	free(memory->policy_file);
}

void keeper_note_kept(const struct keeper *keeper)
{
	const struct plan *plan = &keeper->plan;
	struct listing listing = { keeper->result.root, plan->items, plan->count };
	struct memory memory = { plan->policy, keeper->policy_file, plan->items, plan->count };

	if (!keeper->policy.settings.keep || !keeper->view.mounted)
		return;
	kept_login_note_listing(keeper->view.root.top, &listing);
	kept_login_note_private(keeper->view.root.top, memory_codec, &memory);
	kept_login_note(keeper->view.root.top, &keeper->record);
}

static int find_root(const char *id)
{
	AUTO(roots_clear) struct roots roots = { 0 };
	int r = kept_login_find(id, NULL, &roots);

	if (r < 0)
		return r;
	return roots.count ? fd_take(&roots.items[0].fd) : -ENOENT;
}

int keeper_recall_kept(struct keeper *keeper, const char *id)
{
	AUTO(memory_clear) struct memory memory = { .policy = &keeper->policy };
	struct fault ignored;
	int root = keeper->view.root.top = find_root(id);

	if (root < 0 || kept_login_read_record(root, &keeper->record) < 0)
		return -ENOENT;
	int r = kept_login_read_private(root, memory_codec, &memory);
	if (r < 0)
		return r;
	memcpy(keeper->state.id, id, SESSION_ID_SIZE);
	keeper->policy_file = TAKE(memory.policy_file);
	keeper->result.root = keeper->policy.root;
	keeper->view.mounted = true;
	keeper->policy.settings.max_assignments = UINT_MAX;
	plan_init(&keeper->plan, &keeper->policy);
	for (size_t i = 0; r == 0 && i < memory.count; i++)
		r = plan_add(&keeper->plan, &memory.items[i], &ignored);
	return r;
}
