// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/change/apply.h"

#include <string.h>

#include "keeper/change/ask.h"
#include "keeper/state/logout_keep.h"
#include "mount/entry.h"
#include "mount/live.h"

#define SWAP(a, b) \
	do { \
		__typeof__(a) swapped_ = (a); \
		(a) = (b); \
		(b) = swapped_; \
	} while (0)

struct asked {
	struct keeper *keeper;
	struct plan *plan;
	struct wire *wire;
	bool is_stale;
	struct fault *fault;
};

static int decode(const struct asked *a, wire_codec *codec, void *object)
{
	int r = wire_decode(a->wire, codec, object);

	return r < 0 ? fault_system(a->fault, r, "the request was not carried out") : 0;
}

static bool takes_users_lines(const struct keeper *keeper)
{
	return chain_has(&keeper->policy.settings.sources, SOURCE_HOME);
}

/* live_make or live_adopt. */
typedef int live_maker(struct view *view, struct plan *plan, struct assignment *assignment,
		       struct fault *fault);

/*
 * The child that asks had only a copy of the plan, so plan_add checks the name and the limit again.
 * Once they pass, the plan takes *fresh.
 */
static int add_to_login(const struct asked *a, struct assignment **fresh, live_maker *maker)
{
	struct assignment *assignment = *fresh;
	int r = plan_add(a->plan, fresh, a->fault);

	if (r < 0)
		return r;
	plan_restart_clock(a->plan);
	r = maker(&a->keeper->view, a->plan, assignment, a->fault);
	if (r < 0)
		plan_remove(a->plan, assignment);
	return r;
}

static int make(const struct asked *a)
{
	AUTO(assignment_release) struct assignment *fresh = NULL;
	int r = decode(a, assignment_codec_with_source, &fresh);

	if (r < 0)
		return r;
	if (!takes_users_lines(a->keeper) || (a->is_stale && fresh->origin.grant))
		return fault_set(a->fault, -ESTALE,
				 "an administrator has just changed this login; try again");
	return add_to_login(a, &fresh, live_make);
}

static int take_away(const struct asked *a, bool admin)
{
	AUTO_FREE char *name = NULL;
	int r = decode(a, wire_string_codec, &name);

	if (r < 0)
		return r;
	struct assignment *assignment = plan_find_to_cancel(a->plan, name, admin, a->fault);
	if (!assignment)
		return -EPERM;
	r = live_undo(&a->keeper->view, assignment);
	if (r < 0)
		return fault_system(a->fault, r, "cannot remove it");
	plan_cancel(a->plan, assignment, admin);
	/* A reload may yet give the volume again, with other rights. */
	if (!admin && assignment->volume)
		volume_mounts_prune(&a->keeper->volume_mounts, assignment->volume, a->plan->items,
				    a->plan->count);
	return 0;
}

static int cancel(const struct asked *a)
{
	return take_away(a, false);
}

static int withdraw(const struct asked *a)
{
	return take_away(a, true);
}

/* assignfs has been told what to do at logout, and only a login prepares for users' lines. */
static int take_settings(const struct asked *a)
{
	AUTO(policy_clear) struct policy fresh = { 0 };
	struct policy *policy = &a->keeper->policy;
	int r = decode(a, policy_codec, &fresh);

	if (r < 0)
		return r;
	fresh.settings.keep = policy->settings.keep;
	if (!takes_users_lines(a->keeper))
		fresh.settings.sources = policy->settings.sources;
	policy->settings = fresh.settings;
	SWAP(policy->matrices, fresh.matrices);
	plan_forget_trees(a->plan);
	plan_restart_clock(a->plan);
	return 0;
}

static int check_place(const struct asked *a)
{
	AUTO_FREE char *path = NULL;
	int r = decode(a, wire_string_codec, &path);

	if (r < 0)
		return r;
	plan_restart_clock(a->plan);
	return live_check_place(a->plan, path, a->fault);
}

static int grant(const struct asked *a)
{
	AUTO(assignment_release) struct assignment *fresh = NULL;
	int r = decode(a, assignment_codec_with_source, &fresh);
	struct assignment *assignment = fresh;

	if (r < 0)
		return r;
	r = add_to_login(a, &fresh, live_adopt);
	if (r < 0)
		return r;
	/* No user's line will derive from it, so its source need not stay open. */
	if (!takes_users_lines(a->keeper))
		entry_release_source(assignment);
	return r;
}

static void update_clear(struct update *update)
{
	for (size_t i = 0; i < update->count; i++)
		assignment_free(update->items[i]);
	free(update->items);
	strings_clear(&update->declined);
}

static void move_forward(struct plan *plan, struct assignment *assignment, size_t to)
{
	size_t from = to;

	while (plan->items[from] != assignment)
		from++;
	memmove(plan->items + to + 1, plan->items + to, (from - to) * sizeof(struct assignment *));
	plan->items[to] = assignment;
}

/* A volume that is still granted stays, even if its assignment could not be made this time. */
static void prune_volume_mounts(struct keeper *keeper, const struct update *now)
{
	const struct plan *plan = &keeper->plan;
	size_t count = plan->count + now->count;
	AUTO_FREE struct assignment **all = calloc(count + 1, sizeof(*all));

	if (!all)
		return;
	for (size_t i = 0; i < count; i++)
		all[i] = i < plan->count ? plan->items[i] : now->items[i - plan->count];
	volume_mounts_prune(&keeper->volume_mounts, NULL, all, count);
}

static int take_update(const struct asked *a)
{
	AUTO(update_clear) struct update now = { 0 };
	int r = decode(a, update_codec, &now);

	if (r < 0)
		return r;
	for (size_t i = 0, in_order = 0; i < now.count; i++) {
		struct assignment *fresh = now.items[i], *live = plan_find(a->plan, fresh->name);

		if (!live || strcmp(live->origin.signature, fresh->origin.signature) != 0)
			continue;
		SWAP(live->origin, fresh->origin);
		SWAP(live->file, fresh->file);
		live->number = fresh->number;
		live->required = fresh->required;
		if (live->origin.admin)
			move_forward(a->plan, live, in_order++);
	}
	SWAP(a->plan->declined, now.declined);
	prune_volume_mounts(a->keeper, &now);
	keeper_note_kept(a->keeper);
	return 0;
}

static int take_volume_mount(const struct asked *a)
{
	AUTO(volume_mount_clear) struct volume_mount volume_mount = { .mount = -1 };
	int r = decode(a, volume_mount_codec, &volume_mount);

	if (r < 0)
		return r;
	return volume_mounts_add(&a->keeper->volume_mounts, &volume_mount) < 0 ?
		       fault_memory(a->fault) :
		       0;
}

static int do_nothing(const struct asked *a)
{
	return decode(a, NULL, NULL);
}

static int lend(struct keeper *keeper, struct wire *wire, int socket)
{
	unsigned index = 0;
	int r = wire_decode(wire, wire_unsigned_codec, &index);
	AUTO_CLOSE int copy =
		r < 0 ? r : volume_mounts_copy(&keeper->volume_mounts, index, &keeper->view.root);

	wire_send(socket, ASK_LEND, wire_fd_codec, &copy, clock_now());
	return ASK_LEND;
}

int apply_hear(struct keeper *keeper, int socket, bool is_stale)
{
	static int (*const handlers[])(const struct asked *) = {
		[ASK_MAKE] = make,
		[ASK_CANCEL] = cancel,
		[ASK_WITHDRAW] = withdraw,
		[ASK_SETTINGS] = take_settings,
		[ASK_CHECK_PLACE] = check_place,
		[ASK_GRANT] = grant,
		[ASK_UPDATE] = take_update,
		[ASK_KEEP_VOLUME] = take_volume_mount,
		[ASK_NOTHING] = do_nothing,
	};
	AUTO(wire_clear) struct wire wire = { 0 };
	struct answer answer = { 0 };
	struct asked asked = { keeper, &keeper->plan, &wire, is_stale, &answer.message };
	int type = wire_receive(socket, &wire, WIRE_LIMIT_ROOT, clock_now() + SECOND);

	if (type < 0)
		return type;
	if (type == ASK_LEND)
		return lend(keeper, &wire, socket);
	if ((size_t)type >= COUNT(handlers))
		return -EBADMSG;
	answer.obeyed = handlers[type](&asked) == 0;
	if (answer.obeyed)
		answer.message.text[0] = '\0';
	guard_forget_mounts(&keeper->plan.guard);
	wire_send(socket, ASK_REPLY, answer_codec, &answer, clock_now());
	return type;
}
