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

struct amendment {
	struct keeper *keeper;
	struct plan *plan;
	struct wire *wire;
	bool is_stale;
	struct fault *fault;
};

static int decode(const struct amendment *a, wire_codec *codec, void *object)
{
	int r = wire_decode(a->wire, codec, object);

	return r < 0 ? fault_system(a->fault, r, "the request was not carried out") : 0;
}

static bool takes_users_lines(const struct keeper *keeper)
{
	return chain_has(&keeper->policy.is.sources, SOURCE_HOME);
}

/* The clerk's plan was a copy, so the name and the limit are checked again. */
static int make(const struct amendment *a)
{
	AUTO(assignment_release) struct assignment *fresh = NULL;
	int r = decode(a, assignment_codec_with_source, &fresh);
	struct assignment *assignment = fresh;

	if (r < 0)
		return r;
	if (!takes_users_lines(a->keeper) || (a->is_stale && fresh->provenance.grant))
		return fault_set(a->fault, -ESTALE,
				 "an administrator has just changed this login; try again");
	r = plan_add(a->plan, &fresh, a->fault);
	if (r < 0)
		return r;
	plan_restart_clock(a->plan);
	r = live_make(&a->keeper->view, a->plan, assignment, a->fault);
	if (r < 0)
		plan_remove(a->plan, assignment);
	return r;
}

static int take_away(const struct amendment *a, bool admin)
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
		spares_prune(&a->keeper->spares, assignment->volume, a->plan->items,
			     a->plan->count);
	return 0;
}

static int cancel(const struct amendment *a)
{
	return take_away(a, false);
}

static int withdraw(const struct amendment *a)
{
	return take_away(a, true);
}

/* assignfs has been told what to do at logout, and only a login prepares for users' lines. */
static int take_settings(const struct amendment *a)
{
	AUTO(policy_clear) struct policy fresh = { 0 };
	struct policy *policy = &a->keeper->policy;
	int r = decode(a, policy_codec, &fresh);

	if (r < 0)
		return r;
	fresh.is.keep = policy->is.keep;
	if (!takes_users_lines(a->keeper))
		fresh.is.sources = policy->is.sources;
	policy->is = fresh.is;
	SWAP(policy->matrices, fresh.matrices);
	plan_forget_trees(a->plan);
	plan_restart_clock(a->plan);
	return 0;
}

static int check_place(const struct amendment *a)
{
	AUTO_FREE char *path = NULL;
	int r = decode(a, wire_string_codec, &path);

	if (r < 0)
		return r;
	plan_restart_clock(a->plan);
	return live_check_place(a->plan, path, a->fault);
}

static int grant(const struct amendment *a)
{
	AUTO(assignment_release) struct assignment *fresh = NULL;
	int r = decode(a, assignment_codec_with_source, &fresh);
	struct assignment *assignment = fresh;

	if (r < 0)
		return r;
	r = plan_add(a->plan, &fresh, a->fault);
	if (r < 0)
		return r;
	plan_restart_clock(a->plan);
	r = live_adopt(&a->keeper->view, a->plan, assignment, a->fault);
	if (r < 0)
		plan_remove(a->plan, assignment);
	else if (!takes_users_lines(a->keeper))
		entry_release_source(assignment);
	return r;
}

static void restatement_clear(struct restatement *restatement)
{
	for (size_t i = 0; i < restatement->count; i++)
		assignment_free(restatement->items[i]);
	free(restatement->items);
	strings_clear(&restatement->declined);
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
static void prune_spares(struct keeper *keeper, const struct restatement *now)
{
	const struct plan *plan = &keeper->plan;
	size_t count = plan->count + now->count;
	AUTO_FREE struct assignment **all = calloc(count + 1, sizeof(*all));

	if (!all)
		return;
	for (size_t i = 0; i < count; i++)
		all[i] = i < plan->count ? plan->items[i] : now->items[i - plan->count];
	spares_prune(&keeper->spares, NULL, all, count);
}

static int restate(const struct amendment *a)
{
	AUTO(restatement_clear) struct restatement now = { 0 };
	int r = decode(a, restatement_codec, &now);

	if (r < 0)
		return r;
	for (size_t i = 0, in_order = 0; i < now.count; i++) {
		struct assignment *fresh = now.items[i], *live = plan_find(a->plan, fresh->name);

		if (!live || strcmp(live->provenance.signature, fresh->provenance.signature) != 0)
			continue;
		SWAP(live->provenance, fresh->provenance);
		SWAP(live->file, fresh->file);
		live->number = fresh->number;
		live->required = fresh->required;
		if (live->provenance.admin)
			move_forward(a->plan, live, in_order++);
	}
	SWAP(a->plan->declined, now.declined);
	prune_spares(a->keeper, &now);
	keeper_note_kept(a->keeper);
	return 0;
}

static int take_spare(const struct amendment *a)
{
	AUTO(spare_clear) struct spare spare = { .mount = -1 };
	int r = decode(a, spare_codec, &spare);

	if (r < 0)
		return r;
	return spares_add(&a->keeper->spares, &spare) < 0 ? fault_memory(a->fault) : 0;
}

static int do_nothing(const struct amendment *a)
{
	return decode(a, NULL, NULL);
}

static int lend(struct keeper *keeper, struct wire *wire, int socket)
{
	unsigned index = 0;
	int r = wire_decode(wire, wire_unsigned_codec, &index);
	AUTO_CLOSE int copy = r < 0 ? r : spares_copy(&keeper->spares, index, &keeper->view.root);

	wire_send(socket, AMEND_LEND, wire_fd_codec, &copy, clock_now());
	return AMEND_LEND;
}

int amend_hear(struct keeper *keeper, int socket, bool is_stale)
{
	static int (*const handlers[])(const struct amendment *) = {
		[AMEND_MAKE] = make,
		[AMEND_CANCEL] = cancel,
		[AMEND_WITHDRAW] = withdraw,
		[AMEND_SETTINGS] = take_settings,
		[AMEND_CHECK_PLACE] = check_place,
		[AMEND_GRANT] = grant,
		[AMEND_RESTATE] = restate,
		[AMEND_SPARE] = take_spare,
		[AMEND_NOTHING] = do_nothing,
	};
	AUTO(wire_clear) struct wire wire = { 0 };
	struct verdict verdict = { 0 };
	struct amendment amendment = { keeper, &keeper->plan, &wire, is_stale, &verdict.message };
	int type = wire_receive(socket, &wire, WIRE_LIMIT_ROOT, clock_now() + SECOND);

	if (type < 0)
		return type;
	if (type == AMEND_LEND)
		return lend(keeper, &wire, socket);
	if ((size_t)type >= COUNT(handlers))
		return -EBADMSG;
	verdict.obeyed = handlers[type](&amendment) == 0;
	if (verdict.obeyed)
		verdict.message.text[0] = '\0';
	guard_forget_mounts(&keeper->plan.guard);
	wire_send(socket, AMEND_VERDICT, verdict_codec, &verdict, clock_now());
	return type;
}
