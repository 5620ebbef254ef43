// SPDX-License-Identifier: BSD-3-Clause
/* Opening a login: sources, namespace, root directory, plan, assignments. */
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <syslog.h>

#include "base/spawn.h"
#include "keeper/keeper.h"
#include "keeper/notices.h"
#include "mount/root.h"
#include "mount/strip.h"
#include "plan/evaluate.h"
#include "plan/method.h"
#include "session/process.h"

struct setup {
	struct keeper *keeper;
	struct gathered gathered;
	struct notices notices;
};

/* Returns 0 when in the opener's new namespace, or why there is none to be in. */
static int join_namespace(struct keeper *keeper, const struct new_namespace *fresh)
{
	int *outer = &keeper->view.server.outer_namespace;
	struct stat status;

	if (fresh->error)
		return -(int)fresh->error;
	if ((*outer = open("/proc/self/ns/mnt", O_RDONLY | O_CLOEXEC)) < 0 ||
	    fstat(fresh->namespace, &status) < 0 || setns(fresh->namespace, CLONE_NEWNS) < 0)
		return -errno;
	/* Half way in, paths would mean something else to us than to the user. */
	if (fchdir(fresh->top) < 0 || chroot(".") < 0)
		_exit(EXIT_FAILURE);
	keeper->record.namespace = status.st_ino;

	int r = strip_outer_logins(&keeper->plan.guard.mounts);
	if (r == -EBUSY)
		notice_log(LOG_WARNING,
			   "an at= mount of the outer login could not be removed from this one");
	return r == -EBUSY ? 0 : r;
}

static int get_namespace(struct setup *setup)
{
	struct new_namespace fresh = { .namespace = -1, .top = -1 };
	unsigned has_required = gathered_requires(&setup->gathered);
	int r = wire_send(SPAWN_SOCKET, LOGIN_APPLIES, wire_unsigned_codec, &has_required, NEVER);

	if (r == 0 && (r = wire_expect(SPAWN_SOCKET, LOGIN_NAMESPACE, new_namespace_codec, &fresh,
				       NEVER)) == 0)
		setup->keeper->plan.mount_error = join_namespace(setup->keeper, &fresh);
	fd_close(&fresh.namespace);
	fd_close(&fresh.top);
	return r;
}

static int make_state(struct keeper *keeper)
{
	const struct facts *facts = &keeper->policy.facts;
	struct record *record = &keeper->record;
	char *token = keeper->result.token;

	record->opened = time(NULL);
	record->keep = keeper->policy.is.keep;
	snprintf(record->user, sizeof(record->user), "%s", facts->user.name);
	snprintf(record->service, sizeof(record->service), "%s", facts->service);
	int r = process_started(record->pid, &record->started);
	if (r < 0 || (r = state_random_name(token, SESSION_TOKEN_SIZE)) < 0 ||
	    (r = state_create(&keeper->state, record)) < 0)
		return r;
	memcpy(keeper->result.id, keeper->state.id, SESSION_ID_SIZE);
	if ((keeper->end = state_listen(&keeper->state, SESSION_END, token, (uid_t)-1)) < 0)
		return keeper->end;
	keeper->requests = state_listen(&keeper->state, SESSION_REQUESTS, "", facts->user.uid);
	return keeper->requests < 0 ? keeper->requests : 0;
}

static int make_root(struct keeper *keeper)
{
	struct view *view = &keeper->view;
	struct plan *plan = &keeper->plan;
	uid_t uid = keeper->policy.facts.user.uid;
	struct fault fault;

	view->id = keeper->state.id;
	view->root = plan->mount_error ?
			     plan->mount_error :
			     root_mount(&plan->guard.mounts, keeper->policy.root, view->id, uid);
	view->mounted = keeper->result.mounted = view->root >= 0;
	if (view->mounted)
		return (keeper->result.root = strdup(keeper->policy.root)) ? 0 : -ENOMEM;

	plan->mount_error = method_explain_mount(view->root, &fault);
	notice_log(LOG_NOTICE, "this login can have links only: %s", fault.text);
	if ((view->root = root_make(keeper->state.dir, SESSION_LINKS, uid)) < 0)
		return view->root;
	keeper->result.root = string_printf(RUNTIME_DIRECTORY "/%s/" SESSION_LINKS, view->id);
	return keeper->result.root ? 0 : -ENOMEM;
}

static void report_unmade(void *context, const struct assignment *assignment,
			  const struct fault *fault)
{
	struct setup *setup = context;

	setup->keeper->result.required_failed |= assignment->required;
	notice_problem(&setup->notices, LOG_ERR, assignment->file, assignment->number,
		       assignment->name, fault);
}

/* An open source would keep the host from unmounting it. Only later requests need them. */
static void release_sources(struct keeper *keeper)
{
	for (size_t i = 0;
	     !chain_has(&keeper->policy.is.sources, SOURCE_HOME) && i < keeper->plan.count; i++)
		fd_close(&keeper->plan.items[i]->fd);
	guard_clear(&keeper->plan.guard);
}

static void report_line(void *context, const struct line *line, const struct outcome *outcome)
{
	struct setup *setup = context;

	if (outcome->cancelled && outcome->cancelled->made)
		view_undo(&setup->keeper->view, outcome->cancelled);
	notice_outcome(&setup->notices, line, outcome);
}

static int assign(struct setup *setup)
{
	struct keeper *keeper = setup->keeper;
	struct fault fault;
	int r = get_namespace(setup);

	if (r < 0)
		return r;
	if ((r = make_state(keeper)) < 0 || (r = make_root(keeper)) < 0) {
		fault_system(&fault, r,
			     "nothing is assigned: cannot prepare the login in " RUNTIME_DIRECTORY);
		notice_problem(&setup->notices, LOG_ERR, NULL, 0, NULL, &fault);
		keeper->result.required_failed = gathered_requires(&setup->gathered);
		keeper->result.mounted = false;
		return 0;
	}
	keeper->result.required_failed =
		evaluate_administrators(&keeper->plan, &setup->gathered, report_line, setup);
	view_make_all(&keeper->view, &keeper->plan, report_unmade, setup);
	evaluate_users(&keeper->plan, &setup->gathered, report_line, setup);
	view_make_all(&keeper->view, &keeper->plan, report_unmade, setup);
	notices_finish(&setup->notices);
	notice_log(LOG_INFO, "login %s of %s: %zu assigned, %zu faults or warnings",
		   keeper->state.id, keeper->record.user, keeper->plan.count,
		   setup->notices.problems);
	return 0;
}

static int open_login(struct setup *setup)
{
	struct keeper *keeper = setup->keeper;
	struct gathered *gathered = &setup->gathered;
	int r = gather(&keeper->policy, &keeper->plan.guard, false, gathered);

	if (r < 0)
		return r;
	keeper->result.incomplete = gathered->incomplete;
	for (size_t i = 0; i < gathered->troubles.count; i++)
		notice_log(LOG_WARNING, "%s", gathered->troubles.items[i]);
	for (size_t i = 0; setup->notices.debug && i < gathered->notes.count; i++)
		notice_log(LOG_DEBUG, "%s", gathered->notes.items[i]);
	if (gathered_applies(gathered) || chain_has(&keeper->policy.is.sources, SOURCE_HOME))
		return assign(setup);
	/* Every line is skipped, which is still worth telling under debug. */
	evaluate_administrators(&keeper->plan, gathered, report_line, setup);
	return 0;
}

int keeper_set_up(struct keeper *keeper, struct wire *first_message)
{
	struct opening opening = { .policy = &keeper->policy, .process = -1 };
	struct setup setup = { .keeper = keeper };

	if (wire_decode(first_message, opening_codec, &opening) < 0)
		return 0;
	keeper->opener = opening.process;
	keeper->record.pid = (pid_t)opening.pid;
	setup.notices.debug = opening.debug;
	plan_init(&keeper->plan, &keeper->policy);

	int r = open_login(&setup);
	if (r == 0)
		r = wire_send(SPAWN_SOCKET, LOGIN_RESULT, result_codec, &keeper->result, NEVER);
	gathered_clear(&setup.gathered);
	release_sources(keeper);
	return r == 0 && keeper->result.root &&
	       wire_expect(SPAWN_SOCKET, LOGIN_COMMIT, NULL, NULL, NEVER) == 0;
}
