// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/dry_run/all_users.h"

#include <string.h>

#include "assignctl/cli/progress.h"
#include "trust/child.h"

#define MOST_WORKERS 16
/* A worker that is silent for longer has probably met a file server that hangs. */
#define TIME_FOR_A_USER (3 * SECOND)

struct worker {
	struct child child;
	size_t user;  /* whom it is at */
	bool careful; /* with that user, as a login would be */
	usec_t deadline;
};

struct all_users {
	struct one_user *one_user;
	void (*take)(void *context, size_t user, json_t *rows);
	struct worker workers[MOST_WORKERS];
	size_t count; /* each takes every so many users */
	size_t done, total;
};

static _Noreturn void work(const struct all_users *all_users, const struct worker *worker)
{
	for (size_t user = worker->user; user < all_users->total; user += all_users->count) {
		bool careful = worker->careful && user == worker->user;
		json_t *rows = one_user_visit(all_users->one_user, user, !careful);
		AUTO_FREE char *text = must(json_dumps(rows, JSON_COMPACT));

		json_decref(rows);
		if (wire_send(worker->child.socket, 0, wire_string_codec, &text, NEVER) < 0)
			break;
	}
	_exit(EXIT_SUCCESS);
}

static void start(const struct all_users *all_users, struct worker *worker, bool careful)
{
	int nothing = -1;

	child_stop(&worker->child);
	worker->careful = careful;
	worker->deadline = careful ? NEVER : clock_now() + TIME_FOR_A_USER;
	if (worker->user >= all_users->total)
		return;
	fflush(stdout);
	int r = child_start(&worker->child, &nothing, 0);
	if (r < 0)
		_exit(complain_about("cannot start a process", r));
	if (r == 0)
		work(all_users, worker);
}

static void advance(struct all_users *all_users, struct worker *worker, json_t *rows)
{
	all_users->take(all_users->one_user->context, worker->user, must(rows));
	all_users->done++;
	worker->user += all_users->count;
	worker->careful = false;
	worker->deadline = clock_now() + TIME_FOR_A_USER;
	if (worker->user >= all_users->total)
		child_stop(&worker->child);
}

static void hear(struct all_users *all_users, struct worker *worker)
{
	AUTO_FREE char *text = NULL;

	if (wire_expect(worker->child.socket, 0, wire_string_codec, &text, worker->deadline) == 0) {
		advance(all_users, worker, json_loads(text, 0, NULL));
	} else if (worker->careful) {
		advance(all_users, worker,
			json_pack("[{ss}]", "trouble",
				  "the process that evaluates the login has died"));
		start(all_users, worker, false);
	} else {
		start(all_users, worker, true);
	}
}

static size_t count_workers(void)
{
	long processors = sysconf(_SC_NPROCESSORS_ONLN);

	/* They also wait, for NSS and for the policy's program. */
	return processors < 1 || 2 * processors > MOST_WORKERS ? MOST_WORKERS :
								 2 * (size_t)processors;
}

void all_users_run(struct one_user *one_user,
		   void (*take)(void *context, size_t user, json_t *rows))
{
	struct all_users all_users = { one_user, take, .count = count_workers(),
				       .total = one_user->accounts->count };
	struct pollfd watch[MOST_WORKERS];

	for (size_t i = 0; i < all_users.count; i++) {
		all_users.workers[i] = (struct worker){ CHILD_NONE, .user = i };
		start(&all_users, &all_users.workers[i], false);
	}
	while (all_users.done < all_users.total) {
		progress_show(all_users.done, all_users.total, "users");
		for (size_t i = 0; i < all_users.count; i++)
			watch[i] = (struct pollfd){ all_users.workers[i].child.socket, POLLIN, 0 };
		fd_wait_many(watch, all_users.count, clock_now() + SECOND / 2);
		for (size_t i = 0; i < all_users.count; i++)
			if (watch[i].fd >= 0 &&
			    (watch[i].revents || clock_now() >= all_users.workers[i].deadline))
				hear(&all_users, &all_users.workers[i]);
	}
	progress_clear();
}
