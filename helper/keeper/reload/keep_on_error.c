// SPDX-License-Identifier: BSD-3-Clause
/* A typing error or an outage takes nothing away. Neither may keep what was revoked on purpose. */
#include "keeper/reload/keep_on_error.h"

#include <string.h>

#include "base/ascii.h"

static bool is_outage(int error)
{
	static const int errors[] = { ENOENT, ETIMEDOUT, EIO,	 ESTALE, ENOTCONN, EHOSTDOWN,
				      ENOMEM, EMFILE,	 ENFILE, EAGAIN, ENOPKG };

	for (size_t i = 0; i < COUNT(errors); i++)
		if (error == -errors[i])
			return true;
	return false;
}

/*
 * A user may be able to make a path fail, and must not keep old rights by that. So the line, and
 * what it derives from, must be as they were.
 */
static bool is_only_unavailable(const struct keep_on_error *keep_on_error, const struct line *line,
				int error, const struct origin *old)
{
	AUTO_FREE char *text = line_as_text(line);

	if (!text || strcmp(text, old->line) != 0)
		return false;
	if (error == -ENOKEY)
		return old->grant && strings_have_any_case(&keep_on_error->names, old->grant);
	return is_outage(error) && (!old->grant || plan_still_grants(keep_on_error->fresh, old));
}

static bool is_still_written(const struct gathered *gathered, const char *written)
{
	for (size_t i = 0; i < gathered->count; i++)
		if (gathered->lines[i].text && strcmp(gathered->lines[i].text, written) == 0)
			return true;
	return false;
}

/* Whether a malformed line is what has become of the one that made an assignment. */
static bool is_mistyped_form(const struct keep_on_error *keep_on_error, const struct line *line,
			     const struct assignment *old)
{
	if (line->flags & LINE_FOR_OTHERS || !line->file || !old->file ||
	    strcmp(line->file, old->file) != 0)
		return false;
	AUTO_FREE char *name = line_written_name(line->text);
	AUTO_FREE char *old_name = line_written_name(old->origin.written);
	return name && old_name && ascii_compare(name, old_name) == 0 &&
	       !is_still_written(keep_on_error->gathered, old->origin.written);
}

static void volume_mount(struct keep_on_error *keep_on_error, const struct assignment *old)
{
	if (!plan_find(keep_on_error->fresh, old->name) &&
	    !strings_have_any_case(&keep_on_error->cancelled, old->name))
		strings_add(&keep_on_error->names, old->name);
}

static void note_malformed(struct keep_on_error *keep_on_error, const struct line *line)
{
	for (size_t i = 0; i < keep_on_error->live->count; i++) {
		const struct assignment *old = keep_on_error->live->items[i];

		if (old->origin.admin && is_mistyped_form(keep_on_error, line, old))
			volume_mount(keep_on_error, old);
	}
}

void keep_on_error_note(struct keep_on_error *keep_on_error, const struct line *line,
			const struct outcome *outcome)
{
	if (line->kind == LINE_FAULT) {
		note_malformed(keep_on_error, line);
		return;
	}
	const struct assignment *old =
		line->name ? plan_find(keep_on_error->live, line->name) : NULL;
	if (!old || !old->origin.admin)
		return;
	if (outcome->assignment || line->kind == LINE_CANCEL)
		strings_drop(&keep_on_error->names, old->name);
	if (line->kind == LINE_CANCEL)
		strings_add(&keep_on_error->cancelled, old->name);
	else if (outcome->kind == OUTCOME_FAULT &&
		 is_only_unavailable(keep_on_error, line, outcome->error, &old->origin))
		volume_mount(keep_on_error, old);
}
