// SPDX-License-Identifier: BSD-3-Clause
/* Opening a login: sources, namespace, root directory, plan, assignments. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <syslog.h>

#include "base/spawn.h"
#include "keeper/login/caller.h"
#include "keeper/login/cwd.h"
#include "keeper/login/messages.h"
#include "keeper/login/outer_mounts.h"
#include "keeper/login/volumes.h"
#include "keeper/state/logout_keep.h"
#include "mount/entry.h"
#include "mount/live.h"
#include "mount/root.h"
#include "plan/evaluate.h"
#include "plan/method.h"
#include "session/namespace.h"
#include "session/process.h"

struct setup {
	struct keeper *keeper;
	struct gathered gathered;
	struct messages messages;
	bool tells_progress; /* the caller is recent enough to be told */
	bool told_required;  /* what the caller last heard */
	usec_t told_at;
	struct new_namespace fresh;
	struct login_volumes supply;
	struct strings unmounted; /* where outer logins had mounts */
};

static void setup_clear(struct setup *setup)
{
	setup->keeper->policy.facts.user.clock.tell = NULL;
	gathered_clear(&setup->gathered);
	new_namespace_clear(&setup->fresh);
	strings_clear(&setup->unmounted);
}

/* If we die or hang, the caller must still know whether to refuse. */
static int tell_required(struct setup *setup, enum login_message type)
{
	unsigned has_required = gathered_requires(&setup->gathered);

	setup->told_required = has_required;
	setup->told_at = clock_now();
	return caller_send(type, wire_unsigned_codec, &has_required);
}

static void tell_of_change(void *context)
{
	struct setup *setup = context;

	if (gathered_requires(&setup->gathered) != setup->told_required)
		tell_required(setup, LOGIN_PROGRESS);
}

/* A look-up can be slow, and any message restarts the time that the caller waits for us. */
static void tell_of_nss(void *context, bool begins)
{
	if (begins)
		tell_required(context, LOGIN_PROGRESS);
}

static int note_saved_namespace(struct saved_namespace *back)
{
	back->namespace = or_errno(open("/proc/self/ns/mnt", O_RDONLY | O_CLOEXEC));
	if (back->namespace < 0)
		return back->namespace;
	back->top = or_errno(open("/", O_PATH | O_CLOEXEC));
	return back->top < 0 ? back->top : 0;
}

/* Returns 0 when in the caller's new namespace, or why there is none to be in. */
static int join_namespace(struct setup *setup, struct outer *outer)
{
	struct keeper *keeper = setup->keeper;
	const struct new_namespace *fresh = &setup->fresh;
	struct stat status;
	bool moved;

	if (fresh->error)
		return -(int)fresh->error;
	int r = note_saved_namespace(&keeper->back);
	if (r < 0)
		return r;
	keeper->view.server.outer_namespace = keeper->back.namespace;
	keeper->view.server.outer_top = keeper->back.top;
	if (fstat(fresh->namespace, &status) < 0)
		return -errno;
	outer_confirm(outer);
	r = namespace_join(fresh->namespace, fresh->top, &moved);
	/* Outside the caller's chroot we would mount paths from outside it, so stop. */
	if (r < 0 && moved)
		_exit(EXIT_FAILURE);
	if (r < 0)
		return r;
	keeper->record.namespace = status.st_ino;

	r = outer_unmount(outer, &keeper->plan.guard.mounts, &setup->unmounted);
	if (r != -EBUSY)
		return r;
	message_log(LOG_WARNING,
		    "an at= mount of the outer login could not be removed from this one");
	keeper->result.incomplete = true;
	return 0;
}

static int get_namespace(struct setup *setup)
{
	struct outer outer = outer_look();
	int r = tell_required(setup, LOGIN_APPLIES);

	if (r < 0)
		return r;
	r = caller_expect(LOGIN_NAMESPACE, new_namespace_codec, &setup->fresh);
	if (r < 0)
		return r;
	setup->keeper->plan.mount_error = join_namespace(setup, &outer);
	return 0;
}

static int make_state(struct keeper *keeper)
{
	const struct facts *facts = &keeper->policy.facts;
	struct record *record = &keeper->record;
	char *token = keeper->result.token;

	record->opened = time(NULL);
	record->keep = keeper->policy.settings.keep;
	snprintf(record->user, sizeof(record->user), "%s", facts->user.name);
	snprintf(record->service, sizeof(record->service), "%s", facts->service);
	int r = process_started(record->pid, &record->started);
	if (r < 0)
		return r;
	r = state_random_name(token, SESSION_TOKEN_SIZE);
	if (r < 0)
		return r;
	r = state_create(&keeper->state, record);
	if (r < 0)
		return r;
	memcpy(keeper->result.id, keeper->state.id, SESSION_ID_SIZE);
	keeper->end = state_listen(&keeper->state, SESSION_END, token, (uid_t)-1);
	if (keeper->end < 0)
		return keeper->end;
	keeper->requests = state_listen(&keeper->state, SESSION_REQUESTS, "", facts->user.uid);
	return keeper->requests < 0 ? keeper->requests : 0;
}

static int make_links_directory(struct keeper *keeper, int why)
{
	struct root *root = &keeper->view.root;
	struct fault fault;

	keeper->plan.mount_error = method_explain_mount(why, &fault);
	message_log(LOG_NOTICE, "this login can have links only: %s", fault.text);
	root_clear(root);
	root->top = root_make(keeper->state.dir, SESSION_LINKS, keeper->policy.facts.user.uid);
	if (root->top < 0)
		return root->top;
	keeper->result.root =
		string_printf(RUNTIME_DIRECTORY "/%s/" SESSION_LINKS, keeper->state.id);
	return keeper->result.root ? 0 : -ENOMEM;
}

static int make_root(struct setup *setup)
{
	struct keeper *keeper = setup->keeper;
	const struct policy *policy = &keeper->policy;
	bool with_hidden = chain_has(&policy->settings.sources, SOURCE_HOME) ||
			   gathered_first_users(&setup->gathered) ||
			   gathered_follows(&setup->gathered);

	keeper->view.server.id = keeper->state.id;
	if (keeper->plan.mount_error)
		return make_links_directory(keeper, keeper->plan.mount_error);
	int r = root_mount(&keeper->plan.guard.mounts, policy->root, keeper->state.id,
			   policy->facts.user.uid, with_hidden, &keeper->view.root);
	if (r < 0)
		return make_links_directory(keeper, r);
	keeper->view.mounted = keeper->result.mounted = true;
	keeper->result.root = strdup(policy->root);
	return keeper->result.root ? 0 : -ENOMEM;
}

static void report_unmade(void *context, const struct assignment *assignment,
			  const struct fault *fault)
{
	struct setup *setup = context;

	setup->keeper->result.required_failed |= assignment->required;
	message_problem(&setup->messages, LOG_ERR, assignment->file, assignment->number,
			assignment->name, fault);
}

/* Sources stay open only if the user may add lines later, which can derive from them. */
static void release_sources(struct keeper *keeper)
{
	guard_forget_mounts(&keeper->plan.guard);
	volume_mounts_prune(&keeper->volume_mounts, NULL, keeper->plan.items, keeper->plan.count);
	if (chain_has(&keeper->policy.settings.sources, SOURCE_HOME))
		return;
	for (size_t i = 0; i < keeper->plan.count; i++)
		entry_release_source(keeper->plan.items[i]);
}

/* The keeper itself goes on, to tell the caller whether to refuse. */
static int give_up(struct setup *setup, int error)
{
	struct result *result = &setup->keeper->result;
	struct fault fault;

	fault_system(&fault, error,
		     "nothing is assigned: cannot prepare the login in " RUNTIME_DIRECTORY);
	message_problem(&setup->messages, LOG_ERR, NULL, 0, NULL, &fault);
	result->required_failed = gathered_requires(&setup->gathered);
	result->incomplete = true;
	result->mounted = false;
	return 0;
}

/* After a long silence the caller gives up, and the administrator's at= lines would be undone. */
static void show_progress(void *context)
{
	struct setup *setup = context;

	if (setup->tells_progress && clock_now() - setup->told_at >= SECOND)
		tell_required(setup, LOGIN_PROGRESS);
}

static void make_what_is_planned(struct setup *setup)
{
	struct view_observer observer = { report_unmade, show_progress, setup };

	view_make_all(&setup->keeper->view, &setup->keeper->plan, &observer);
	show_progress(setup);
}

/* Lines that derive from it hold only its mount, which cannot be copied once it is detached. */
static void undo_cancelled(struct setup *setup)
{
	struct keeper *keeper = setup->keeper;
	AUTO(assignment_release) struct assignment *cancelled = TAKE(keeper->plan.removed);

	make_what_is_planned(setup);
	live_undo(&keeper->view, cancelled);
}

static void note_line(void *context, const struct line *line, const struct outcome *outcome)
{
	struct setup *setup = context;

	message_outcome(&setup->messages, line, outcome);
	if (outcome->cancelled && outcome->cancelled->made)
		undo_cancelled(setup);
}

/* If the caller has been killed, there is no point in waiting for a volume. */
static int wait_for_volume(void *context)
{
	struct setup *setup = context;

	return setup->tells_progress ? tell_required(setup, LOGIN_PROGRESS) : 0;
}

static void assign_administrators(struct setup *setup)
{
	struct keeper *keeper = setup->keeper;

	setup->supply.keeper = keeper;
	setup->supply.mounter = (struct mounter){ keeper->policy.volume_timeout, wait_for_volume,
						  .context = setup };
	keeper->plan.volume_callback =
		(struct volume_callback){ login_volumes_mount, &setup->supply };
	keeper->result.required_failed =
		evaluate_administrators(&keeper->plan, &setup->gathered, note_line, setup);
	make_what_is_planned(setup);
	login_volumes_finish(&setup->supply);
}

static int assign(struct setup *setup)
{
	struct keeper *keeper = setup->keeper;
	int r = get_namespace(setup);

	if (r < 0)
		return r;
	r = make_state(keeper);
	if (r < 0)
		return give_up(setup, r);
	r = make_root(setup);
	if (r < 0)
		return give_up(setup, r);

	/* In this order, or a user's line could name what an at= place is about to cover. */
	assign_administrators(setup);
	evaluate_users(&keeper->plan, &setup->gathered, note_line, setup);
	make_what_is_planned(setup);
	messages_finish(&setup->messages);
	message_log(LOG_INFO, "login %s of %s through %s: %zu assigned, %zu faults or warnings",
		    keeper->state.id, keeper->record.user, keeper->record.service,
		    keeper->plan.count, setup->messages.problems);
	keeper_note_kept(keeper);
	return directory_mend(keeper, setup->fresh.here, &setup->unmounted);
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
		message_log(LOG_WARNING, "%s", gathered->troubles.items[i]);
	for (size_t i = 0; setup->messages.debug && i < gathered->notes.count; i++)
		message_log(LOG_DEBUG, "%s", gathered->notes.items[i]);
	if (gathered_applies(gathered) || chain_has(&keeper->policy.settings.sources, SOURCE_HOME))
		return assign(setup);
	/* Every line is skipped, which is still worth telling under debug. */
	evaluate_administrators(&keeper->plan, gathered, note_line, setup);
	return 0;
}

/* Only a hang-up undoes the login. Once the caller has committed, it counts on the assignments. */
static bool await_commit(void)
{
	char first;
	ssize_t got;

	do
		got = recv(SPAWN_SOCKET, &first, 1, 0);
	while (got < 0 && errno != ECONNRESET);
	return got > 0;
}

int keeper_set_up(struct keeper *keeper, struct wire *first_message)
{
	struct opening opening = { .policy = &keeper->policy, .process = -1 };
	AUTO(setup_clear) struct setup setup = { .keeper = keeper, .fresh = NEW_NAMESPACE_NONE };

	keeper->policy.volume_timeout = DEFAULT_VOLUME_TIMEOUT;
	int r = wire_decode(first_message, opening_codec, &opening);
	keeper->policy_file = opening.policy_file;
	if (r < 0)
		return 0;
	keeper->began = opening.began;
	keeper->caller = opening.process;
	keeper->record.pid = (pid_t)opening.pid;
	setup.messages.debug = opening.debug;
	setup.supply.has_password = opening.has_password;
	if (opening.revision >= 1) {
		setup.tells_progress = true;
		setup.gathered.watch = tell_of_change;
		setup.gathered.context = &setup;
		keeper->policy.facts.user.clock = (struct nss_clock){ 0, tell_of_nss, &setup };
	}
	plan_init(&keeper->plan, &keeper->policy);
	caller_init(&keeper->plan.guard);
	/* The first word tells the caller that a keeper of its release has started. */
	if (setup.tells_progress)
		tell_required(&setup, LOGIN_PROGRESS);

	if (open_login(&setup) < 0)
		return 0;
	release_sources(keeper);
	if (caller_send(LOGIN_RESULT, result_codec, &keeper->result) < 0)
		return 0;
	return keeper->result.root && await_commit();
}
