// SPDX-License-Identifier: BSD-3-Clause
#include "source/gather.h"

#include <string.h>

#include "base/path.h"
#include "facts/substitute.h"
#include "source/cache.h"
#include "source/files.h"
#include "source/program.h"

struct gatherer {
	struct policy *policy;
	struct guard *guard;
	struct gathered *out;
	struct script script;
	struct files files;
	bool dry;
	bool only_as_root;     /* in somebody else's process, whose ids must not change */
	bool by_administrator; /* the present source has given a text that only root can change */
	bool probing;	       /* the source's status depends on whether a user's file is there */
};

static int read_file(struct script *script, const char *path, struct buffer *text)
{
	struct gatherer *g = script->context;
	bool probing = g->probing && !g->only_as_root;

	g->probing = false;
	int r = files_read(&g->files, g->guard, path, script->left.bytes, text);
	g->by_administrator |= r == 0;
	if (r != FILE_IS_A_USERS)
		return r;
	/* Any other trouble with it is the user's, and is reported when it is read. */
	return probing && files_probe(g->guard, path) == -ENOENT ? -ENOENT : SCRIPT_NOT_OURS;
}

static bool is_required(const struct line *line)
{
	return line->kind != LINE_SKIPPED && line->flags & LINE_REQUIRED;
}

static void note_required(struct script *script)
{
	struct gathered *out = ((struct gatherer *)script->context)->out;

	out->required_unseen = script->required_ahead > 0;
	if (out->watch)
		out->watch(out->context);
}

static int keep_line(struct script *script, struct line *line)
{
	struct gathered *out = ((struct gatherer *)script->context)->out;
	struct line *kept = ARRAY_PUSH(out->lines, out->count);

	if (!kept)
		return -ENOMEM;
	*kept = *line;
	out->required += is_required(kept);
	*line = (struct line)LINE_EMPTY;
	return 0;
}

/* group is the value of <eachgroup>, or NULL. */
static int read_binding(struct gatherer *g, const struct profile_binding *binding,
			const char *group)
{
	AUTO(line_clear)
	struct line include = { .kind = LINE_INCLUDE,
				.file = strdup(binding->file),
				.number = binding->line,
				.admin = true,
				.fd = -1 };
	bool optional = substitution_present(binding->path);
	struct fault fault;

	g->policy->facts.each_group = group;
	int r = substitute(&g->policy->facts, binding->path, &include.path, &fault);
	g->policy->facts.each_group = NULL;
	if (r == -ENODATA)
		return -ENOENT;
	if (r < 0) {
		g->script.incomplete = true;
		script_fault(&g->script, binding->file, binding->line, &fault);
		return r;
	}
	g->probing = optional;
	r = script_run_file(&g->script, &include, optional);
	return r == -ENOENT && !optional ? -EIO : r;
}

/* Whoever runs su can bring these about, so no other source may stand in. */
static bool is_lack_of_resources(int error)
{
	return error == -ENOMEM || error == -EMFILE || error == -ENFILE || error == -EAGAIN;
}

static void count_reading(struct gatherer *g, int result, enum status *status)
{
	g->out->incomplete |= is_lack_of_resources(result);
	if (result >= 0)
		*status = STATUS_SUCCESS;
	else if (result != -ENOENT && *status != STATUS_SUCCESS)
		*status = STATUS_UNAVAIL;
}

static void read_for_each_group(struct gatherer *g, const struct profile_binding *binding,
				enum status *status)
{
	AUTO(strings_clear) struct strings groups = { 0 };
	struct fault fault;
	int r = identity_list_groups(&g->policy->facts.user, &groups);

	if (r < 0) {
		fault_system(&fault, r, "cannot look up <eachgroup>");
		g->script.incomplete = true;
		script_fault(&g->script, binding->file, binding->line, &fault);
		count_reading(g, r, status);
		return;
	}
	for (size_t i = 0; i < groups.count; i++)
		if (substitution_fits(groups.items[i]))
			count_reading(g, read_binding(g, binding, groups.items[i]), status);
}

static enum status consult_files(struct gatherer *g)
{
	enum status status = STATUS_NOTFOUND;

	for (size_t i = 0; i < g->policy->profile_count; i++) {
		const struct profile_binding *binding = &g->policy->profiles[i];

		if (substitution_is_for_each_group(binding->path))
			read_for_each_group(g, binding, &status);
		else
			count_reading(g, read_binding(g, binding, NULL), &status);
	}
	return status;
}

/* The user's profile is then read from what covers the home, which is not there yet. */
static bool will_cover(const struct gathered *gathered, const char *home)
{
	for (size_t i = 0; i < gathered->count; i++) {
		const struct line *line = &gathered->lines[i];

		if (line->kind == LINE_MAKE && line->at &&
		    (strcmp(line->at, "~/") == 0 || path_below(home, line->at)))
			return true;
	}
	return false;
}

static enum status consult_home(struct gatherer *g)
{
	AUTO(line_clear) struct line include = { .kind = LINE_INCLUDE, .fd = -1 };
	const char *home = g->policy->facts.user.home;
	struct fault fault;

	if (*home != '/')
		return STATUS_NOTFOUND;
	include.path = path_join(home, HOME_PROFILE);
	include.file = path_join(home, HOME_PROFILE);
	int r = include.path && include.file ? files_probe(g->guard, include.path) : -ENOMEM;
	if ((r == 0 || r == -ENOENT) && will_cover(g->out, home)) {
		include.flags = LINE_OPTIONAL;
		r = 0;
	}
	if (r == -ENOENT)
		return STATUS_NOTFOUND;
	if (r == 0 && (r = keep_line(&g->script, &include)) == 0)
		return STATUS_SUCCESS;
	fault_system(&fault, r, "cannot look for " HOME_PROFILE);
	script_fault(&g->script, home, 0, &fault);
	return STATUS_UNAVAIL;
}

static void note_trouble(struct gatherer *g, const struct fault *fault)
{
	strings_take(&g->out->troubles,
		     string_printf("%s: %s", g->policy->program.items[0], fault->text));
}

static void remember(struct gatherer *g, enum status status, const struct buffer *answer)
{
	struct fault fault;
	int r = status == STATUS_SUCCESS ? cache_store(g->policy, answer) : cache_erase(g->policy);

	if (r < 0) {
		fault_system(&fault, r, "cannot update its last good answer in " CACHE_DIRECTORY);
		note_trouble(g, &fault);
	}
}

static enum status consult_program(struct gatherer *g)
{
	AUTO(buffer_clear) struct buffer answer = { 0 };
	const char *program = g->policy->program.items[0];
	struct fault fault;
	bool our_fault = false;
	enum status status =
		program_run(g->policy, g->guard, g->script.left.bytes, &answer, &our_fault, &fault);

	if (status != STATUS_UNAVAIL && !g->dry)
		remember(g, status, &answer);
	if (status == STATUS_UNAVAIL) {
		g->out->unavailable = true;
		buffer_clear(&answer);
		if (cache_load(g->policy, g->script.left.bytes, &answer) < 0) {
			fault_set(&fault, 0, "%s, and there is no last good answer", fault.text);
			g->script.incomplete = true;
			/* The next source stands in for an outage, but not for a crash. */
			g->out->incomplete |= our_fault;
			script_fault(&g->script, program, 0, &fault);
			return STATUS_UNAVAIL;
		}
		fault_set(&fault, 0, "%s; its last good answer is used", fault.text);
		note_trouble(g, &fault);
	}
	if (status == STATUS_NOTFOUND)
		return status;
	g->by_administrator = true;
	script_run_text(&g->script, program, answer.data, answer.length, 0);
	return STATUS_SUCCESS;
}

static void discard_from(struct gathered *gathered, size_t first)
{
	while (gathered->count > first) {
		struct line *line = &gathered->lines[--gathered->count];

		gathered->required -= is_required(line);
		line_clear(line);
	}
}

static void consult_chain(struct gatherer *g)
{
	static enum status (*const consult[SOURCE_COUNT])(struct gatherer *) = {
		[SOURCE_FILES] = consult_files,
		[SOURCE_HOME] = consult_home,
		[SOURCE_PROGRAM] = consult_program,
	};
	const struct chain *chain = &g->policy->settings.sources;
	bool unanswered = false;

	for (size_t i = 0; i < chain->count; i++) {
		enum source source = chain->links[i].source;
		size_t first = g->out->count;

		g->script.incomplete = false;
		g->by_administrator = false;
		enum status status = consult[source](g);
		enum action action = chain->links[i].on[status];
		bool discarded = status == STATUS_SUCCESS && action == ACTION_CONTINUE &&
				 i + 1 < chain->count;

		strings_take(&g->out->notes,
			     string_printf("source %s: %s%s", source_name(source),
					   status_name(status), discarded ? ", discarded" : ""));
		g->out->unavailable |= g->script.incomplete;
		/* Another administrator's source can stand in for one that is unavailable. */
		if (status == STATUS_UNAVAIL)
			unanswered |= g->script.incomplete;
		else if (discarded)
			discard_from(g->out, first);
		else if (status == STATUS_SUCCESS && g->by_administrator)
			unanswered = false;
		g->out->incomplete |=
			status == STATUS_SUCCESS && !discarded && g->script.incomplete;
		if (action == ACTION_RETURN)
			break;
	}
	g->out->incomplete |= unanswered;
}

static void gatherer_start(struct gatherer *g)
{
	g->script = (struct script){ .facts = &g->policy->facts,
				     .admin = true,
				     .left = ALLOWANCE_FULL,
				     .read = read_file,
				     .emit = keep_line,
				     .required_changed = note_required,
				     .context = g };
}

static int gatherer_finish(struct gatherer *g)
{
	files_clear(&g->files);
	g->out->left = g->script.left;
	return g->script.error == -ENOMEM ? -ENOMEM : 0;
}

int gather(struct policy *policy, struct guard *guard, bool dry, struct gathered *gathered)
{
	struct gatherer g = { .policy = policy, .guard = guard, .out = gathered, .dry = dry };

	gatherer_start(&g);
	consult_chain(&g);
	return gatherer_finish(&g);
}

bool gather_finds_required(struct policy *policy)
{
	AUTO(gathered_clear) struct gathered gathered = { 0 };
	AUTO(guard_clear)
	struct guard guard = { .user = &policy->facts.user, .no_time_limit = true };
	struct gatherer g = {
		.policy = policy, .guard = &guard, .out = &gathered, .only_as_root = true
	};

	if (!chain_has(&policy->settings.sources, SOURCE_FILES))
		return false;
	gatherer_start(&g);
	consult_files(&g);
	gatherer_finish(&g);
	return gathered_requires(&gathered);
}

int gather_file(struct policy *policy, struct guard *guard, const char *path,
		struct gathered *gathered)
{
	struct gatherer g = { .policy = policy, .guard = guard, .out = gathered };
	AUTO(line_clear)
	struct line include = {
		.kind = LINE_INCLUDE, .file = strdup(path), .path = strdup(path), .fd = -1
	};

	if (!include.file || !include.path)
		return -ENOMEM;
	gatherer_start(&g);
	script_run_file(&g.script, &include, false);
	return gatherer_finish(&g);
}

bool gathered_applies(const struct gathered *gathered)
{
	for (size_t i = 0; i < gathered->count; i++)
		if (gathered->lines[i].kind != LINE_SKIPPED ||
		    gathered->lines[i].flags & LINE_WARNS)
			return true;
	return false;
}

bool gathered_follows(const struct gathered *gathered)
{
	for (size_t i = 0; i < gathered->count; i++)
		if (gathered->lines[i].flags & LINE_FOLLOW)
			return true;
	return false;
}

void gathered_name_outage(const struct gathered *gathered, struct fault *fault)
{
	fault_set(fault, 0, "%s",
		  gathered->troubles.count ? gathered->troubles.items[0] :
					     "a profile cannot be read");
	for (size_t i = 0; !gathered->troubles.count && i < gathered->count; i++) {
		const struct line *line = &gathered->lines[i];

		/* What went unread is a whole file, or an include; neither has a name. */
		if (line->kind != LINE_FAULT || line->name || (line->text && *line->text != '>'))
			continue;
		fault_set(fault, 0, "%s: %s", line->file ? line->file : "?", line_note(line));
		return;
	}
}

bool gathered_requires(const struct gathered *gathered)
{
	return gathered->required || gathered->required_unseen;
}

const struct line *gathered_first_users(const struct gathered *gathered)
{
	for (size_t i = 0; i < gathered->count; i++)
		if (gathered->lines[i].kind == LINE_INCLUDE)
			return &gathered->lines[i];
	return NULL;
}

void gathered_clear(struct gathered *gathered)
{
	discard_from(gathered, 0);
	free(gathered->lines);
	strings_clear(&gathered->notes);
	strings_clear(&gathered->troubles);
	*gathered = (struct gathered){ 0 };
}
