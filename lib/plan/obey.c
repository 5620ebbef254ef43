// SPDX-License-Identifier: BSD-3-Clause
#include "plan/obey.h"

#include <string.h>

#include "base/path.h"
#include "base/text.h"
#include "plan/account.h"
#include "plan/budget.h"
#include "plan/create.h"
#include "plan/method.h"
#include "plan/settle.h"
#include "plan/trees.h"
#include "rights/bits.h"
#include "rights/describe.h"

struct making {
	struct plan *plan;
	const struct line *line;
	struct assignment *assignment;
	struct location source, place;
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

static bool overlap(const char *a, const char *b)
{
	return path_below(a, b) || path_below(b, a);
}

/* at= must make the mount that holds the place a slave, and such a chroot has no path to it. */
static bool is_on_mount_outside_chroot(struct making *m)
{
	const struct mount_entry *holder;
	int fd = m->place.found.fd;

	return fd >= 0 && mounts_find_under(&m->plan->guard.mounts, fd, &holder) == -ENXIO;
}

static int find_place(struct making *m)
{
	const char *const needed[] = { m->plan->policy->root, RUNTIME_DIRECTORY, "/proc/self" };
	const char *place = m->place.path;

	if (!m->line->at)
		return 0;
	int r = locate_place(m->plan, m->line->at, &m->place, m->fault);
	if (r < 0)
		return r;
	if (is_on_mount_outside_chroot(m))
		return fault_set(m->fault, -ENXIO,
				 "at=%s is on a mount that starts outside this chroot; bind-mount "
				 "the chroot's directory on itself",
				 place);
	for (size_t i = 0; i < COUNT(needed); i++)
		if (overlap(place, needed[i]))
			return fault_set(m->fault, -EINVAL,
					 "at=%s would cover %s, which the login needs", place,
					 needed[i]);
	for (size_t i = 0; i < m->plan->count; i++) {
		const struct assignment *other = m->plan->items[i];

		if (other->at && overlap(place, other->at))
			return fault_set(m->fault, -EINVAL, "at=%s overlaps at=%s of %s:", place,
					 other->at, other->name);
		if (other->method == METHOD_LINK && path_below(other->source, place))
			return fault_set(m->fault, -EINVAL,
					 "at=%s would cover the target of the link %s:", place,
					 other->name);
	}
	m->assignment->at_fd = fd_take(&m->place.found.fd);
	m->assignment->at = strdup(place);
	return m->assignment->at ? 0 : fault_memory(m->fault);
}

static int find_account(struct making *m)
{
	if (!m->line->as)
		return 0;
	if (m->line->origin == FROM_NAME && plan_find(m->plan, m->line->base))
		return fault_set(m->fault, -EINVAL,
				 "'as=' could give more than %s: does; put it on that line, from "
				 "which this one takes it",
				 m->line->base);
	return account_find(m->plan, m->line->as, &m->assignment->idmap, m->fault);
}

static int find_source(struct making *m)
{
	AUTO_FREE char *storage = NULL;
	const struct line *line = m->line;
	struct route route;
	int r = locate_route(m->plan, line, &route, &storage, m->fault);

	if (r < 0)
		return r;
	route.idmap = line->as ? &m->assignment->idmap : NULL;
	if (line->flags & LINE_CREATE)
		r = locate_or_create(m->plan, &route, line, line->at ? &m->place : NULL, &m->source,
				     m->fault);
	else
		r = locate(m->plan, &route, &m->source, m->fault);
	if (r < 0)
		return r;
	/* The user meant something that has this path in another namespace, or beneath a mount. */
	if (line->fd >= 0 && !m->source.base &&
	    fd_mount_id(line->fd) != fd_mount_id(m->source.found.fd))
		return fault_set(m->fault, -ESTALE,
				 "%s is not what that path leads to in this login", route.path);
	m->assignment->source = strdup(m->source.path);
	return m->assignment->source ? 0 : fault_memory(m->fault);
}

static int check_kind(struct making *m)
{
	mode_t kind = m->source.found.status.stx_mode & S_IFMT;

	if (kind != S_IFDIR && kind != S_IFREG)
		return fault_set(m->fault, -EINVAL, "%s is neither a directory nor a regular file",
				 m->source.path);
	if (m->line->at && kind != (m->place.found.status.stx_mode & S_IFMT))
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
	r = trees_contain(m->plan, &m->source, m->fault);
	if (r < 0)
		return r;
	a->stored = r;
	r = bits_check_word(&m->bits, a->stored, a->directory, a->source, m->fault);
	if (r < 0)
		return r;
	a->granted = base ? base->granted : m->line->admin;
	a->noexec = m->line->flags & LINE_NOEXEC || (base && base->noexec);

	const struct tree *tree = plan_tree(m->plan, a->stored);
	unsigned asked = bits_ask(&m->bits, m->plan->policy->is.protection_old, a->directory,
				  a->source, m->warning);
	unsigned given = m->source.given & ~(a->noexec ? (unsigned)ASSIGN_E : 0);
	a->rights = rights_narrow(tree, a->directory, asked, given);
	if (a->rights)
		return 0;
	if (base && rights_narrow(tree, a->directory, asked, RIGHTS_ALL))
		return fault_set(m->fault, -EACCES, "no rights are left: there %s: gives only %s",
				 base->name, rights_as_bits(a->stored, given).text);
	if (*m->warning->text)
		return fault_set(m->fault, -EINVAL, "%s", m->warning->text);
	return fault_set(m->fault, -EINVAL, "'%s' leaves no rights on %s", m->line->bits,
			 a->source);
}

static int take_terms(struct making *m)
{
	struct settling settling = { m->plan, m->line, &m->bits, &m->source, m->fault, m->warning };

	return settle_terms(&settling, m->assignment);
}

static int check_trees(struct making *m)
{
	if (m->assignment->stored || !(m->assignment->rights & RIGHTS_CLASSES))
		return 0;
	return trees_check_below(m->plan, &m->source, actor_for_line(m->line->admin), m->fault);
}

static int take_method(struct making *m)
{
	int r = method_choose(m->plan, m->line, &m->source, m->assignment, m->fault);

	if (r < 0 || m->assignment->method != METHOD_LINK)
		return r;
	for (size_t i = 0; i < m->plan->count; i++) {
		const char *place = m->plan->items[i]->at;

		if (place && path_below(m->source.path, place))
			return fault_set(m->fault, -EINVAL,
					 "a link would not reach %s, which at=%s covers",
					 m->source.path, place);
	}
	return 0;
}

static int take_idmap(struct making *m)
{
	if (!m->source.idmap)
		return 0;
	m->assignment->awaits_idmap = true;
	m->assignment->idmap = *m->source.idmap;
	return account_prepare(m->assignment, m->source.found.fd, m->fault);
}

static int take_mounts(struct making *m)
{
	return budget_check(m->plan, m->assignment, m->source.found.fd, m->line->admin, m->fault);
}

static void making_clear(struct making *m)
{
	assignment_free(m->assignment);
	location_clear(&m->source);
	location_clear(&m->place);
}

static int make(struct plan *plan, const struct line *line, struct outcome *outcome)
{
	static int (*const steps[])(struct making *) = {
		take_name,  find_place,	 find_account, find_source, check_kind,	 take_rights,
		take_terms, check_trees, take_method,  take_idmap,  take_mounts,
	};
	AUTO(making_clear)
	struct making m = { .plan = plan,
			    .line = line,
			    .assignment = assignment_new(),
			    .source.found = FOUND_NOTHING,
			    .place.found = FOUND_NOTHING,
			    .fault = &outcome->cause,
			    .warning = &outcome->warning };

	if (!m.assignment)
		return fault_memory(m.fault);
	for (size_t i = 0; i < COUNT(steps); i++) {
		int r = steps[i](&m);

		if (r < 0)
			return r;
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
	plan_remove(plan, assignment);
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
