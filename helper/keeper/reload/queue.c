// SPDX-License-Identifier: BSD-3-Clause
#include "keeper/reload/queue.h"

#include <string.h>

#include "keeper/change/apply.h"
#include "keeper/change/ask.h"
#include "keeper/reload/reload.h"

/* A reload process holds itself to the policy's timeout, but not NSS. */
#define TIME_FOR_NSS (60 * SECOND)

static void allow_time(struct reloads *reloads, const struct keeper *keeper)
{
	reloads->deadline = clock_now() + 2 * keeper->policy.settings.timeout + TIME_FOR_NSS;
}

/* The client reads only the first answer, so this one counts if the reload process has sent none.
 */
static void finish_first(struct reloads *reloads, const char *trouble)
{
	AUTO(changes_clear) struct changes changes = { 0 };
	AUTO_CLOSE int client = reloads->queue[0].client;

	child_stop(&reloads->process);
	reloads->deadline = NEVER;
	memmove(reloads->queue, reloads->queue + 1, --reloads->count * sizeof(struct reload));
	if (trouble)
		changes_add(&changes, CHANGE_FAULT, NULL, "%s; run it again", trouble);
	if (client >= 0)
		wire_send(client, LOGIN_RELOAD_DONE, changes_codec, &changes, clock_now());
}

static _Noreturn void run_first(const struct reloads *reloads, struct keeper *keeper)
{
	const struct reload *reload = &reloads->queue[0];
	struct changes changes = { 0 };

	keeper_disown(keeper);
	reload_run(keeper, reload->dry, reloads->process.socket, &changes);
	if (reload->client >= 0)
		wire_send(reload->client, LOGIN_RELOAD_DONE, changes_codec, &changes, NEVER);
	_exit(EXIT_SUCCESS);
}

static void start_next(struct reloads *reloads, struct keeper *keeper)
{
	while (reloads->count && !reloads->process.pid) {
		int r = child_start(&reloads->process, NULL, 0);

		if (r == 0)
			run_first(reloads, keeper);
		if (r > 0)
			allow_time(reloads, keeper);
		else
			finish_first(reloads, "the reload could not be started");
	}
}

void reloads_add(struct reloads *reloads, struct keeper *keeper, int client, bool dry)
{
	AUTO_CLOSE int unheard = client;

	if (client >= 0)
		wire_send(client, LOGIN_RELOAD_TAKEN, NULL, NULL, clock_now());
	if (reloads->count == MAX_RELOADS)
		return;
	reloads->queue[reloads->count++] = (struct reload){ fd_take(&unheard), dry };
	start_next(reloads, keeper);
}

bool reloads_hear(struct reloads *reloads, struct keeper *keeper)
{
	int type = apply_hear(keeper, reloads->process.socket, false);

	if (type >= 0) {
		allow_time(reloads, keeper);
		return type == ASK_WITHDRAW;
	}
	finish_first(reloads, "the reload was stopped halfway");
	start_next(reloads, keeper);
	return false;
}

void reloads_give_up(struct reloads *reloads, struct keeper *keeper)
{
	finish_first(reloads, "the reload took too long, and was stopped");
	start_next(reloads, keeper);
}

void reloads_clear(struct reloads *reloads)
{
	while (reloads->count)
		finish_first(reloads, NULL);
}
