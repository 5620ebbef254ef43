// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/reload/reload.h"

#include <string.h>

#include "base/path.h"
#include "keeper/change/ask.h"
#include "keeper/reload/new_plan.h"
#include "mount/calls.h"
#include "mount/entry.h"
#include "mount/live.h"

struct reloading {
	struct new_plan new_plan;
	const struct plan *live;
	struct changes *changes;
	int socket;
	bool dry;
	struct strings withdrawn; /* names */
	struct strings vacated;	  /* their places, unless those have been covered again */
	struct strings waiting;	  /* places that cannot be covered now */
};

static bool ask(const struct reloading *r, enum ask_type type, wire_codec *codec,
		const void *object, const char *name)
{
	struct fault why_not;

	if (r->dry || ask_keeper(r->socket, type, codec, object, &why_not))
		return true;
	changes_add(r->changes, CHANGE_FAULT, name, "%s", why_not.text);
	return false;
}

static void remember(struct reloading *r, struct strings *list, const char *text)
{
	r->changes->failed |= strings_add(list, text) < 0;
}

static struct fault describe(const struct assignment *a)
{
	AUTO(strings_clear) struct strings options = { 0 };
	const char *word = assignment_word(a);
	struct fault text;

	fault_set(&text, 0, "%s %s", a->source, word ? word : assignment_bits(a).text);
	options_list(&a->options, &options);
	for (size_t i = 0; i < options.count; i++)
		fault_set(&text, 0, "%s %s", text.text, options.items[i]);
	fault_set(&text, 0, "%s%s%s%s", text.text, a->noexec ? " noexec" : "", a->at ? " at=" : "",
		  a->at ? a->at : "");
	return text;
}

static void log_reload(const struct reloading *r, const char *verb, const struct assignment *a)
{
	if (!r->dry)
		log_change(r->new_plan.keeper->state.id, "a reload %s %s: %s", verb, a->name,
			   describe(a).text);
}

static bool is_inside_any(const char *path, const struct strings *places)
{
	for (size_t i = 0; i < places->count; i++) {
		const char *rest = path_below(path, places->items[i]);

		if (rest && *rest)
			return true;
	}
	return false;
}

/* One that has yet to get its place stays, until it is known that it can have it. */
static bool stays(const struct reloading *r, const struct assignment *old)
{
	const struct assignment *fresh = plan_find(&r->new_plan.plan, old->name);

	if (!fresh)
		return new_plan_keeps(&r->new_plan, old->name);
	if (old->serial && old->serial <= r->new_plan.keeper->view.server.last_dead_serial)
		return false;
	if (strcmp(old->origin.signature, fresh->origin.signature) != 0)
		return false;
	if (strcmp(old->entry, fresh->entry) != 0 || old->granted != fresh->granted)
		return false;
	return !old->at || (fresh->at && strcmp(old->at, fresh->at) == 0);
}

/* With no keeper to unmount it, removing its mount point has the kernel do so. */
static bool remove_entry(const struct reloading *r, const struct assignment *old)
{
	int error = r->dry ? 0 : entry_remove(r->new_plan.keeper->view.root.top, old);

	if (error < 0 && error != -ENOENT)
		changes_add(r->changes, CHANGE_FAULT, old->name, "cannot remove it: %s",
			    strerror(-error));
	return error == 0 || error == -ENOENT;
}

static bool withdraw(struct reloading *r, const struct assignment *old)
{
	if (r->socket < 0 ? !remove_entry(r, old) :
			    !ask(r, ASK_WITHDRAW, wire_string_codec, &old->name, old->name))
		return false;
	remember(r, &r->withdrawn, old->name);
	log_reload(r, "removed", old);
	return true;
}

/* Last first: what derives from an assignment or lies inside its place comes after it. */
static bool withdraw_what_goes(struct reloading *r)
{
	bool all = true;

	for (size_t i = 0; i < r->live->count; i++) {
		const struct assignment *old = r->live->items[i];

		/* The cover of an inner place goes with the outer assignment. */
		if (old->at && !stays(r, old) && !is_inside_any(old->at, &r->vacated))
			remember(r, &r->vacated, old->at);
	}
	for (size_t i = r->live->count; i--;) {
		const struct assignment *old = r->live->items[i];

		if (!stays(r, old) || (old->at && is_inside_any(old->at, &r->vacated)))
			all &= withdraw(r, old);
		else if (old->origin.admin && !plan_find(&r->new_plan.plan, old->name))
			changes_add(r->changes, CHANGE_KEPT, old->name,
				    "%s, until its line is mended", describe(old).text);
	}
	return all;
}

/* A dry run has covered no outer place, and made none that is missing; so it looks at the source.
 */
static bool would_be_empty(struct reloading *r, const struct assignment *fresh,
			   struct fault *why_not)
{
	struct plan *plan = &r->new_plan.plan;
	AUTO_FREE char *copy = strdup(fresh->at);
	const char *above, *rest = NULL;

	if (!copy)
		return false;
	const char *name = path_split(copy, &above);
	const struct assignment *outer =
		assignments_holding(plan->items, plan->count, NULL, above, &rest);
	if (!outer)
		return true;
	AUTO_FREE char *path = string_printf("%s/%s/%s", outer->source, rest, name);
	if (!path)
		return false;
	path_tidy(path);
	return live_check_place(plan, path, why_not) != -ENOTEMPTY;
}

static bool is_free(struct reloading *r, const struct assignment *fresh, struct fault *why_not)
{
	if (is_inside_any(fresh->at, &r->waiting) || is_inside_any(fresh->at, &r->vacated))
		return fault_set(why_not, false, "the place that it lies inside waits too");
	if (r->dry && fresh->at_fd < 0)
		return would_be_empty(r, fresh, why_not);
	if (r->dry && strings_have(&r->vacated, fresh->at))
		return true;
	return ask_keeper(r->socket, ASK_CHECK_PLACE, wire_string_codec, &fresh->at, why_not);
}

static bool can_cover(struct reloading *r, const struct assignment *fresh)
{
	struct fault why_not = { "out of memory" };

	if (is_free(r, fresh, &why_not))
		return true;
	remember(r, &r->waiting, fresh->at);
	changes_add(r->changes, CHANGE_WAITS, fresh->name, "at=%s, since %s", fresh->at,
		    why_not.text);
	return false;
}

/* The keeper is in another namespace, from which it could not copy the source. */
static bool send_grant(struct reloading *r, struct assignment *fresh)
{
	if (!r->dry && fresh->method != METHOD_LINK) {
		fd_replace(&fresh->fd, entry_copy_source(fresh, MOUNT_SAFE));
		if (fresh->fd < 0) {
			changes_add(r->changes, CHANGE_FAULT, fresh->name, "cannot mount %s: %s",
				    fresh->source, strerror(-fresh->fd));
			return false;
		}
	}
	return ask(r, ASK_GRANT, assignment_codec_with_source, &fresh, fresh->name);
}

static void grant(struct reloading *r, struct assignment *fresh)
{
	const struct assignment *old = plan_find(r->live, fresh->name);
	bool is_there = old && !strings_have(&r->withdrawn, old->name);

	if (is_there && (old->at || !fresh->at))
		return;
	if (fresh->options.follow && fresh->method == METHOD_ASSIGNFS &&
	    r->new_plan.keeper->view.root.hidden < 0) {
		changes_add(r->changes, CHANGE_WAITS, fresh->name,
			    "this login was not prepared for 'follow' with limited rights");
		return;
	}
	if (fresh->at && !can_cover(r, fresh))
		free(TAKE(fresh->at));
	if (is_there && (!fresh->at || !withdraw(r, old)))
		return;
	if (!send_grant(r, fresh))
		return;
	log_reload(r, "added", fresh);
	if (fresh->at)
		strings_drop(&r->vacated, fresh->at);
	if (!old) {
		changes_add(r->changes, CHANGE_ADDED, fresh->name, "%s", describe(fresh).text);
		return;
	}
	strings_drop(&r->withdrawn, old->name);
	if (strcmp(describe(fresh).text, describe(old).text) == 0)
		changes_add(r->changes, CHANGE_REPLACED, old->name, "%s (made anew)",
			    describe(fresh).text);
	else
		changes_add(r->changes, CHANGE_REPLACED, old->name, "%s (was %s)",
			    describe(fresh).text, describe(old).text);
}

static bool gives_no_more(const struct assignment *fresh, const struct assignment *old)
{
	return old && strcmp(fresh->source, old->source) == 0 && !(fresh->rights & ~old->rights) &&
	       fresh->noexec >= old->noexec && fresh->stored == old->stored &&
	       options_give_no_more(&fresh->options, &old->options);
}

static void grant_what_comes(struct reloading *r)
{
	struct new_plan *new_plan = &r->new_plan;
	struct update now = { new_plan->plan.items, new_plan->plan.count, new_plan->declined };

	if (new_plan->refused)
		changes_add(r->changes, CHANGE_FAULT, NULL,
			    "a required line fails, so a new login would be refused; this one is "
			    "given nothing new");
	for (size_t i = 0; i < new_plan->plan.count; i++) {
		struct assignment *fresh = new_plan->plan.items[i];

		if (!new_plan->refused || gives_no_more(fresh, plan_find(r->live, fresh->name)))
			grant(r, fresh);
	}
	ask(r, ASK_UPDATE, update_codec, &now, NULL);
}

static void report_what_is_gone(const struct reloading *r)
{
	for (size_t i = r->withdrawn.count; i--;) {
		const struct assignment *old = plan_find(r->live, r->withdrawn.items[i]);

		changes_add(r->changes, CHANGE_REMOVED, old->name, "%s", describe(old).text);
	}
	for (size_t i = 0; i < r->vacated.count; i++)
		changes_add(r->changes, CHANGE_WAITS, NULL,
			    "%s stays empty and read-only until the next login",
			    r->vacated.items[i]);
}

void reload_run(const struct keeper *keeper, bool dry, int keeper_socket, struct changes *changes)
{
	struct reloading r = { .new_plan = { keeper, keeper_socket, .changes = changes },
			       .live = &keeper->plan,
			       .changes = changes,
			       .socket = keeper_socket,
			       .dry = dry };
	struct fault fault;

	if (!keeper->policy_file) {
		changes_add(changes, CHANGE_FAULT, NULL, RELOAD_TOO_OLD);
		return;
	}
	if (new_plan_evaluate(&r.new_plan, dry || keeper_socket < 0, &fault) < 0) {
		changes_add(changes, CHANGE_FAULT, NULL, "nothing is changed: %s", fault.text);
		return;
	}
	if (withdraw_what_goes(&r) && keeper_socket >= 0 &&
	    ask(&r, ASK_SETTINGS, policy_codec, &r.new_plan.policy, NULL))
		grant_what_comes(&r);
	report_what_is_gone(&r);
}
