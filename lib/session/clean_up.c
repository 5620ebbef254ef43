// SPDX-License-Identifier: BSD-3-Clause
#include "session/clean_up.h"

#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/file.h>

#include "mount/serve.h"
#include "mount/unmount.h"
#include "session/kept_login.h"
#include "session/process.h"
#include "trust/child.h"
#include "volume/mapping.h"

#define LIVE_LOGINS_TO_MEET 16

/* Processes that remain in the login would otherwise keep its assignments. */
static void revoke_in_namespace(const char *id, unsigned long long inode)
{
	AUTO_CLOSE int namespace = process_open_namespace(inode);
	AUTO(child_stop) struct child child = CHILD_NONE;
	struct mounts mounts = { 0 };

	if (namespace < 0)
		return;
	int r = child_start(&child, &namespace, 1);
	if (r < 0)
		return;
	if (r == 0) {
		if (setns(namespace, CLONE_NEWNS) == 0)
			unmount_login(&mounts, id);
		_exit(EXIT_SUCCESS);
	}
	fd_wait(child.socket, POLLIN, clock_now() + 3 * SECOND);
}

static void revoke_login(const char *id, const struct record *record)
{
	AUTO(roots_clear) struct roots roots = { 0 };

	kept_login_find(id, NULL, &roots);
	revoke_in_namespace(id, record->namespace);
	if (roots.count)
		kept_login_revoke(roots.items[0].fd);
	if (record->keep)
		process_signal(ASSIGNFS, id, SIGUSR1);
}

static bool caller_lives(const struct record *record)
{
	unsigned long long started;
	int r = process_started(record->pid, &started);

	return r == 0 ? started == record->started : r != -ESRCH;
}

/* Force is used only when the keeper does not answer, so then it waits for another cleaner. */
static bool take_lock(const struct state *state, enum clean_up_force force)
{
	for (int tries = 0; flock(state->dir, LOCK_EX | LOCK_NB) < 0; tries++) {
		if (force == CLEAN_UP_IF_OVER || tries == 100)
			return false;
		poll(NULL, 0, 10);
	}
	return true;
}

/* systemd kills all that is left of a user's manager the moment that it ends, so that is no fault.
 */
static void log_late_end(const struct record *record, const char *id, bool revoked)
{
	bool by_systemd = strcmp(record->service, "systemd-user") == 0;
	struct fault how;

	fault_set(&how, 0, "%s; assignments %s",
		  by_systemd ? "stopped by systemd" : "its keeper had died",
		  revoked ? "revoked" : "kept");
	record_log_end(record, id, how.text);
}

enum login_status clean_up_login(const char *id, enum clean_up_force force, struct record *record)
{
	AUTO(state_close) struct state state = { .dir = -1 };

	*record = (struct record){ 0 };
	if (state_open(&state, id) < 0)
		return LOGIN_IS_GONE;
	bool has_keeper = !take_lock(&state, force);
	bool known = state_read_record(&state, record) == 0;

	if (has_keeper)
		return LOGIN_IS_LIVE;
	if (known && force == CLEAN_UP_IF_OVER && caller_lives(record))
		return LOGIN_IS_ORPHANED;
	bool revoke = !record->keep || force == CLEAN_UP_AND_REVOKE;
	if (known && record->namespace && revoke)
		revoke_login(id, record);
	state_remove(&state);
	if (known)
		log_late_end(record, id, revoke);
	return LOGIN_IS_GONE;
}

int clean_up_kept_login(const char *id)
{
	AUTO(roots_clear) struct roots roots = { 0 };
	struct record record;
	int r = kept_login_find(id, NULL, &roots);

	if (r < 0)
		return r;
	if (!roots.count)
		return -ENOENT;
	if (kept_login_read_record(roots.items[0].fd, &record) < 0)
		return -ENOENT;
	revoke_login(id, &record);
	record_log_end(&record, id, "the assignments that were kept are revoked");
	return 0;
}

int clean_up_list(struct strings *ids)
{
	AUTO_CLOSEDIR DIR *list = opendir(RUNTIME_DIRECTORY);

	if (!list)
		return errno == ENOENT ? 0 : -errno;
	for (const char *name; (name = fd_list_next(list));)
		if (strings_add(ids, name) < 0)
			return -ENOMEM;
	return 0;
}

void clean_up_some(void)
{
	AUTO(strings_clear) struct strings ids = { 0 };
	size_t start = (size_t)clock_now(), met = 0;
	struct record record;

	mappings_clean_up();
	clean_up_list(&ids);
	for (size_t i = 0; i < ids.count && met < LIVE_LOGINS_TO_MEET; i++)
		met += clean_up_login(ids.items[(start + i) % ids.count], CLEAN_UP_IF_OVER,
				      &record) != LOGIN_IS_GONE;
}
