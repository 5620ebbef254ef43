// SPDX-License-Identifier: BSD-3-Clause
#include "plan/obey.h"

#include <string.h>

#include "base/path.h"
#include "base/text.h"
#include "plan/account.h"
#include "plan/create.h"
#include "plan/inherit.h"
#include "plan/method.h"
#include "plan/mount_limit.h"
#include "plan/place.h"
#include "plan/source_volume.h"
#include "plan/trees.h"
#include "rights/bits.h"
#include "rights/describe.h"
#include "trust/marks.h"

/* What a step returns for a line that is to be skipped. */
#define SKIP 1

struct making {
	bool is_write_protected; /* its volume */
	struct plan *plan;
	const struct line *line;
	struct assignment *assignment;
	struct resolved_path source;
	struct place place;
	struct bits bits;
	struct fault *fault, *warning;
};

static int take_name(struct making *m)
{
	struct assignment *a = m->assignment;
	struct buffer entry = { 0 };

	text_add_entry_name(&entry, m->line->name);
	a->entry = buffer_finish(&entry);
	a->name = strdup(m->line->name);
	a->file = m->line->file ? strdup(m->line->file) : NULL;
	a->number = m->line->number;
	a->required = m->line->flags & LINE_REQUIRED;
	if (!a->entry || !a->name)
		return fault_memory(m->fault);
	if (strlen(a->entry) > NAME_MAX)
		return fault_set(m->fault, -ENAMETOOLONG, "the name is longer than 255 bytes");
	return plan_check_room(m->plan, a->name, m->fault);
}

static int find_place(struct making *m)
{
	return m->line->at ? place_find(m->plan, m->line->at, &m->place, m->fault) : 0;
}

static int find_account(struct making *m)
{
	if (!m->line->as)
		return 0;
	if (m->line->start == FROM_NAME && plan_find(m->plan, m->line->base))
		return fault_set(m->fault, -EINVAL,
				 "'as=' could give more than %s: does; put it on that line, from "
				 "which this one takes it",
				 m->line->base);
	return account_find(m->plan, m->line->as, &m->assignment->idmap, m->fault);
}

static int name_source(struct making *m)
{
	struct assignment *a = m->assignment;
	const struct assignment *base = m->source.base;

	if (base && base->volume) {
		a->is_unseen = base->is_unseen;
		a->volume = strdup(base->volume);
		if (!a->volume)
			return fault_memory(m->fault);
	}
	a->source = strdup(m->source.path);
	return a->source ? 0 : fault_memory(m->fault);
}

static int open_volume(struct making *m)
{
	const struct line *line = m->line;
	bool has_model = line->at && !m->place.missing.count;
	int r = method_check_volume(m->plan, line, m->fault);

	if (r < 0)
		return r;
	r = find_account(m);
	if (r < 0)
		return r;
	r = source_volume_open(m->plan, line, has_model ? &m->place.location.found.status : NULL,
			       m->assignment, &m->source, m->fault);
	m->is_write_protected = r == VOLUME_IS_READ_ONLY;
	if (r == VOLUME_COMES_LATER)
		return SKIP;
	if (line->flags & LINE_OPTIONAL && (r == VOLUME_IS_MISSING || r == VOLUME_LACKS_PASSWORD))
		return fault_set(m->fault, SKIP, "it is optional: %s", m->fault->text);
	return r < 0 ? r : name_source(m);
}

static int open_source(struct making *m)
{
	AUTO_FREE char *storage = NULL;
	const struct line *line = m->line;
	bool has_model = line->at && !m->place.missing.count && !m->place.outer;
	struct requested_path route;
	int r = find_account(m);

	if (r < 0)
		return r;
	r = locate_route(m->plan, line, &route, &storage, m->fault);
	if (r < 0)
		return r;
	route.idmap = line->as ? &m->assignment->idmap : NULL;
	if (line->flags & LINE_CREATE)
		r = locate_or_create(m->plan, &route, line, has_model ? &m->place.location : NULL,
				     &m->source, m->fault);
	else
		r = locate(m->plan, &route, &m->source, m->fault);
	if (r < 0)
		return r;
	/* The user meant something that has this path in another namespace, or beneath a mount. */
	if (line->fd >= 0 && !m->source.base &&
	    fd_mount_id(line->fd) != fd_mount_id(m->source.found.fd))
		return fault_set(m->fault, -ESTALE,
				 "%s is not what that path leads to in this login", route.path);
	return name_source(m);
}

/* In a matrix tree, a message would tell a user what a closed directory holds. */
static bool is_absence(const struct making *m, int error)
{
	if (error == -EACCES)
		return m->source.base && m->source.base->stored;
	return error == -ENOENT || error == -ENOTDIR || error == -ENOKEY;
}

/* First of all, since nothing else is a fault in a line that is skipped. */
static int find_optional_source(struct making *m)
{
	const struct line *line = m->line;
	int r = line->flags & LINE_OPTIONAL && !line->type ? open_source(m) : 0;

	if (!is_absence(m, r))
		return r;
	return fault_set(m->fault, SKIP, "it is optional, and %s%s%s is not there",
			 line->base		  ? line->base :
			 line->start == FROM_HOME ? "~/" :
						    "",
			 line->base ? ":" : "", line->path);
}

static int find_source(struct making *m)
{
	if (m->line->type)
		return open_volume(m);
	return m->assignment->source ? 0 : open_source(m);
}

static int check_kind(struct making *m)
{
	mode_t kind = m->source.found.status.stx_mode & S_IFMT;

	if (kind != S_IFDIR && kind != S_IFREG)
		return fault_set(m->fault, -EINVAL, "%s is neither a directory nor a regular file",
				 m->source.path);
	if (m->line->at && !m->place.missing.count &&
	    kind != (m->place.location.found.status.stx_mode & S_IFMT))
		return fault_set(m->fault, -EINVAL,
				 "%s and at=%s must both be directories, or both files",
				 m->source.path, m->place.path);
	m->assignment->directory = kind == S_IFDIR;
	return 0;
}

static int take_rights(struct making *m)
{
	struct assignment *a = m->assignment;
	const struct assignment *base = m->source.base;
	int r = bits_parse(m->line->bits, &m->bits, m->fault);

	if (r < 0)
		return r;
	r = a->volume ? 0 : trees_contain(m->plan, &m->source, m->fault);
	if (r < 0)
		return r;
	a->stored = r;
	r = bits_check_word(&m->bits, a->stored, a->directory, a->source, m->fault);
	if (r < 0)
		return r;
	a->granted = base ? base->granted : m->line->admin;
	a->noexec |= m->line->flags & LINE_NOEXEC || (base && base->noexec);

	const struct tree *tree = plan_tree(m->plan, a->stored);
	unsigned asked = bits_ask(&m->bits, m->plan->policy->settings.protection_old, a->directory,
				  a->source, m->warning);
	unsigned given = m->source.given & ~(a->noexec ? (unsigned)ASSIGN_E : 0);
	a->rights = rights_narrow(tree, a->directory, asked, given);
	if (m->is_write_protected &&
	    !rights_are_read_only(rights_narrow(tree, a->directory, asked, RIGHTS_ALL)))
		fault_set(m->warning, 0,
			  "%s is read-only: it is write-protected, or a login has mounted it with "
			  "'ro'",
			  a->source);
	if (a->rights)
		return 0;
	if (base && rights_narrow(tree, a->directory, asked, RIGHTS_ALL))
		return fault_set(m->fault, -EACCES, "no rights are left: there %s: gives only %s",
				 base->name, rights_as_bits(a->stored, given).text);
	if (m->line->type && rights_narrow(tree, a->directory, asked, RIGHTS_ALL))
		return fault_set(m->fault, -EACCES,
				 "no rights are left, since the volume is read-only");
	if (*m->warning->text)
		return fault_set(m->fault, -EINVAL, "%s", m->warning->text);
	return fault_set(m->fault, -EINVAL, "'%s' leaves no rights on %s", m->line->bits,
			 a->source);
}

static int take_options(struct making *m)
{
	struct inheriting inheriting = { m->plan,    m->line,  &m->bits,
					 &m->source, m->fault, m->warning };

	return inherit_options(&inheriting, m->assignment);
}

static int check_trees(struct making *m)
{
	const struct assignment *a = m->assignment;

	/* Through a base, the matrices on the way have been read already. */
	if (a->stored)
		return m->source.base ? 0 :
					trees_check_attributes(m->plan, m->source.found.fd,
							       a->source, m->fault);
	if (a->volume || !(a->rights & RIGHTS_CLASSES))
		return 0;
	return trees_check_below(m->plan, &m->source, actor_for_line(m->line->admin),
				 a->options.follow, m->fault);
}

static int take_method(struct making *m)
{
	int r = method_choose(m->plan, m->line, &m->source, m->assignment, m->fault);

	if (r < 0 || m->assignment->method != METHOD_LINK)
		return r;
	for (size_t i = 0; i < m->plan->count; i++) {
		const char *place = m->plan->items[i]->at;

		if (place && path_below(m->source.path, place))
			return fault_set(m->fault, -EBUSY,
					 "a link would not reach %s, which at=%s covers",
					 m->source.path, place);
	}
	return 0;
}

static int take_idmap(struct making *m)
{
	if (m->source.base)
		m->assignment->idmap = m->source.base->idmap;
	if (!m->source.idmap)
		return 0;
	m->assignment->awaits_idmap = true;
	m->assignment->idmap = *m->source.idmap;
	return account_prepare(m->assignment, m->source.found.fd, m->fault);
}

static int take_mounts(struct making *m)
{
	m->assignment->at = TAKE(m->place.path);
	return mount_limit_check(m->plan, m->assignment, &m->source, m->line->admin, m->fault);
}

static int note_grant(struct origin *origin, const struct assignment *base)
{
	const struct origin *above = &base->origin;

	if (!above->admin && !above->grant)
		return 0;
	origin->grant = strdup(above->admin ? base->name : above->grant);
	origin->grant_signature = strdup(above->admin ? above->signature : above->grant_signature);
	return origin->grant && origin->grant_signature ? 0 : -ENOMEM;
}

/*
 * A user's line can lead into an at= place without naming it: through their own assignment of a
 * directory above, or once they have renamed one. The mounts show whose it is.
 */
static const struct assignment *find_giver(struct making *m)
{
	struct mounts *mounts = &m->plan->guard.mounts;
	const struct mount_entry *mount;
	const char *entry;

	if (m->line->admin || m->plan->dry || m->source.found.fd < 0 ||
	    mounts_find_under(mounts, m->source.found.fd, &mount) < 0 ||
	    !marks_find_owner(mounts, mount, &entry))
		return m->source.base;
	for (size_t i = 0; i < m->plan->count; i++)
		if (m->plan->items[i]->at && strcmp(m->plan->items[i]->entry, entry) == 0)
			return m->plan->items[i];
	return m->source.base;
}

static int take_origin(struct making *m)
{
	struct assignment *a = m->assignment;
	struct origin *origin = &a->origin;

	origin->admin = m->line->admin;
	origin->signature =
		assignment_sign(a, plan_tree(m->plan, a->stored), &m->source.found.status);
	origin->line = m->line->admin ? line_as_text(m->line) : NULL;
	origin->written = m->line->admin ? strdup(m->line->text) : NULL;
	if (!origin->signature || (m->line->admin && (!origin->line || !origin->written)))
		return fault_memory(m->fault);
	const struct assignment *giver = find_giver(m);
	if (giver && note_grant(origin, giver) < 0)
		return fault_memory(m->fault);
	return 0;
}

/* Last, so that a line that is at fault leaves nothing behind. */
static int take_place(struct making *m)
{
	if (!m->line->at)
		return 0;
	int r = place_make(m->plan, &m->place, m->assignment->directory, m->fault);
	bool is_uncreated = m->plan->dry && m->place.missing.count;
	if (r == 0 && !m->place.outer && !is_uncreated)
		m->assignment->at_fd = fd_take(&m->place.location.found.fd);
	return r;
}

static void making_clear(struct making *m)
{
	assignment_free(m->assignment);
	resolved_path_clear(&m->source);
	place_clear(&m->place);
}

static int make(struct plan *plan, const struct line *line, struct outcome *outcome)
{
	static int (*const steps[])(struct making *) = {
		find_optional_source, take_name,    find_place,	 find_source, check_kind,
		take_rights,	      take_options, check_trees, take_method, take_idmap,
		take_mounts,	      take_origin,  take_place,
	};
	AUTO(making_clear)
	struct making m = { .plan = plan,
			    .line = line,
			    .assignment = assignment_new(),
			    .source.found = FOUND_NOTHING,
			    .place.location.found = FOUND_NOTHING,
			    .fault = &outcome->cause,
			    .warning = &outcome->warning };

	if (!m.assignment)
		return fault_memory(m.fault);
	for (size_t i = 0; i < COUNT(steps); i++) {
		int r = steps[i](&m);

		if (r == SKIP)
			outcome->kind = OUTCOME_SKIPPED;
		if (r != 0)
			return r == SKIP ? 0 : r;
	}
	m.assignment->fd = fd_take(&m.source.found.fd);
	outcome->assignment = m.assignment;
	return plan_add(plan, &m.assignment, m.fault);
}

static int cancel(struct plan *plan, const struct line *line, struct outcome *outcome)
{
	struct assignment *assignment =
		plan_find_to_cancel(plan, line->name, line->admin, &outcome->cause);

	if (!assignment)
		return -ENOKEY;
	plan_cancel(plan, assignment, line->admin);
	outcome->cancelled = assignment;
	return 0;
}

static int obey(struct plan *plan, const struct line *line, struct outcome *outcome)
{
	int r = line->admin ? 0 : line_check_request(line, &outcome->cause);

	if (r < 0)
		return r;
	if (line->flags & LINE_WARNS)
		fault_set(&outcome->warning, 0, "%s", line_note(line));
	switch (line->kind) {
	case LINE_MAKE:
		outcome->kind = OUTCOME_MADE;
		return make(plan, line, outcome);
	case LINE_CANCEL:
		outcome->kind = OUTCOME_CANCELLED;
		return cancel(plan, line, outcome);
	case LINE_SKIPPED:
		outcome->kind = OUTCOME_SKIPPED;
		return fault_set(&outcome->cause, 0, "%s", line_note(line));
	default:
		return fault_set(&outcome->cause, -EINVAL, "%s", line_note(line));
	}
}

void plan_obey(struct plan *plan, const struct line *line, struct outcome *outcome)
{
	outcome->assignment = outcome->cancelled = NULL;
	outcome->cause.text[0] = outcome->warning.text[0] = '\0';
	outcome->error = obey(plan, line, outcome);
	if (outcome->error < 0) {
		outcome->kind = OUTCOME_FAULT;
		outcome->assignment = NULL;
		outcome->warning.text[0] = '\0';
	}
}

void outcome_locate(const char *file, unsigned number, const char *name, bool warning,
		    struct fault *text)
{
	if (warning)
		fault_set(text, 0, "warning: %s", text->text);
	if (name)
		fault_set(text, 0, "%.100s: %s", name, text->text);
	if (file && number)
		fault_set(text, 0, "%s:%u: %s", file, number, text->text);
	else if (file)
		fault_set(text, 0, "%s: %s", file, text->text);
}
