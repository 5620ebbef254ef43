// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/live/open_files.h"

#include <string.h>

#include "assignctl/cli/output.h"
#include "base/text.h"
#include "session/process.h"
#include "trust/marks.h"

static ino_t namespace_of(pid_t pid)
{
	struct stat status;
	char path[32];

	snprintf(path, sizeof(path), "/proc/%d/ns/mnt", pid);
	return stat(path, &status) == 0 ? status.st_ino : 0;
}

static int note_table(void *context, pid_t pid)
{
	AUTO(mounts_clear) struct mounts mounts = { 0 };
	struct holdings *holdings = context;
	const struct login *login = NULL;
	ino_t namespace = namespace_of(pid);

	if (mounts_load_of(&mounts, pid) < 0)
		return 0;
	const struct mount_entry *root = marks_current_root(&mounts);
	if (root)
		login = logins_get(holdings->logins, marks_login_of_root(root));
	for (size_t i = 0; login && i < mounts.count; i++) {
		const char *entry, *id = marks_find_owner(&mounts, &mounts.entries[i], &entry);

		if (!id || strcmp(id, login->id) != 0)
			continue;
		struct holding *holding = must(ARRAY_PUSH(holdings->items, holdings->count));
		*holding = (struct holding){ namespace, mounts.entries[i].id, login,
					     .entry = must(strdup(entry)) };
	}
	return 0;
}

void holdings_note(const struct logins *logins, struct holdings *holdings)
{
	holdings->logins = logins;
	must_succeed(process_each_mount_table(note_table, holdings));
}

void holdings_mark(struct holdings *holdings, const struct login *login, const char *name)
{
	struct buffer spelt = { 0 };

	text_add_entry_name(&spelt, name ? name : "");
	AUTO_FREE char *entry = must(buffer_finish(&spelt));
	for (size_t i = 0; i < holdings->count; i++) {
		struct holding *holding = &holdings->items[i];

		if (holding->login == login && !holding->name &&
		    (!name || strcmp(holding->entry, entry) == 0))
			holding->name = must(strdup(name ? name : holding->entry));
	}
}

/* One process, and the holdings of its namespace that have been taken away. */
struct suspect {
	pid_t pid;
	int dir; /* in /proc */
	const struct holding **gone;
	size_t count;
	struct mounts mounts;
	struct strings reported;
	user_process_report *report;
	void *context;
};

static void suspect_clear(struct suspect *suspect)
{
	fd_close(&suspect->dir);
	free(suspect->gone);
	mounts_clear(&suspect->mounts);
	strings_clear(&suspect->reported);
}

static void accuse(struct suspect *suspect, const struct holding *holding)
{
	AUTO_CLOSE int fd = openat(suspect->dir, "comm", O_RDONLY | O_CLOEXEC);
	char command[64] = "";

	if (fd < 0 || read(fd, command, sizeof(command) - 1) < 1)
		return;
	command[strlen(command) - 1] = '\0';
	must_succeed(strings_add(&suspect->reported, holding->name));
	/*
	 * The keeper's children let go as they end, and a mount that a helper makes for itself is
	 * in no table, though it may have got the id of one that is gone.
	 */
	if (!process_is_helper(suspect->pid))
		suspect->report(suspect->context, holding, suspect->pid, command);
}

/* A new mount may have got the id of one that nobody held. That one is in the table. */
static void look_at(struct suspect *suspect, int dir, const char *link)
{
	AUTO_CLOSE int fd = openat(dir, link, O_PATH | O_CLOEXEC);
	int mount = fd < 0 ? -1 : fd_mount_id(fd);

	for (size_t i = 0; i < suspect->count; i++)
		if (suspect->gone[i]->mount == mount && !mounts_get(&suspect->mounts, mount) &&
		    !strings_have(&suspect->reported, suspect->gone[i]->name))
			accuse(suspect, suspect->gone[i]);
}

static void look_at_all(struct suspect *suspect, const char *name)
{
	AUTO_CLOSE int dir = openat(suspect->dir, name, O_PATH | O_CLOEXEC);
	AUTO_CLOSEDIR DIR *list = dir < 0 ? NULL : fd_list(dir);

	for (const char *link; list && (link = fd_list_next(list));)
		look_at(suspect, dir, link);
}

static void search_process(const struct holdings *holdings, struct suspect *suspect)
{
	ino_t namespace = namespace_of(suspect->pid);
	char path[32];

	for (size_t i = 0; i < holdings->count; i++) {
		if (holdings->items[i].namespace != namespace)
			continue;
		must(ARRAY_PUSH(suspect->gone, suspect->count));
		suspect->gone[suspect->count - 1] = &holdings->items[i];
	}
	if (!suspect->count || mounts_load_of(&suspect->mounts, suspect->pid) < 0)
		return;
	snprintf(path, sizeof(path), "/proc/%d", suspect->pid);
	suspect->dir = open(path, O_PATH | O_CLOEXEC);
	look_at(suspect, suspect->dir, "cwd");
	look_at(suspect, suspect->dir, "root");
	look_at_all(suspect, "fd");
	look_at_all(suspect, "map_files");
}

static void forget_unmarked(struct holdings *holdings)
{
	size_t kept = 0;

	for (size_t i = 0; i < holdings->count; i++) {
		if (holdings->items[i].name)
			holdings->items[kept++] = holdings->items[i];
		else
			free(holdings->items[i].entry);
	}
	holdings->count = kept;
}

void holdings_find_user_processes(struct holdings *holdings, user_process_report *report,
				  void *context)
{
	AUTO_CLOSEDIR DIR *proc = opendir("/proc");

	forget_unmarked(holdings);
	for (pid_t pid; holdings->count && (pid = process_next(proc));) {
		AUTO(suspect_clear)
		struct suspect suspect = { pid, -1, .report = report, .context = context };

		search_process(holdings, &suspect);
	}
}

void holdings_clear(struct holdings *holdings)
{
	for (size_t i = 0; i < holdings->count; i++) {
		free(holdings->items[i].entry);
		free(holdings->items[i].name);
	}
	free(holdings->items);
}
