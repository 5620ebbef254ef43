// SPDX-License-Identifier: BSD-3-Clause
#include "explain/remarks.h"

int remarks_on_limits(const struct assignment *a, bool reachable, struct strings *remarks)
{
	bool limited = a->stored || a->noexec || a->options.log ||
		       !rights_are_full(&plain_tree, a->directory, a->rights);

	if (a->unenforced)
		return strings_add(remarks, "it is a link, so these rights are not enforced");
	if (reachable && *a->options.as)
		return strings_take(
			remarks,
			string_printf(
				"%s can be reached directly, where a set-uid program that the "
				"user leaves would run as %s; keep it below a directory that "
				"the user cannot enter",
				a->source, a->options.as));
	if (!reachable || !limited)
		return 0;
	return strings_take(
		remarks,
		string_printf("%s can be reached directly, so outside a chroot " REMARK_ON_LIMIT
			      "; keep it below a directory that only root can enter",
			      a->source));
}

static int remark_on_file(const struct assignment *a, struct strings *remarks)
{
	if (a->directory || a->method == METHOD_LINK)
		return 0;
	int r = strings_add(remarks, "this holds the file and not its name: if the file is "
				     "replaced, as editors do, the assignment keeps the old one");
	if (r < 0 || !a->at)
		return r;
	return strings_take(
		remarks,
		string_printf("if %s is replaced on the host, as editors and upgrades do, live "
			      "logins see the new file uncovered; cover its directory instead",
			      a->at));
}

static int remark_on_place(const struct assignment *a, struct strings *remarks)
{
	if (!a->at)
		return 0;
	return strings_take(
		remarks, string_printf("the mount that holds %s becomes a slave in the login, so "
				       "what root mounts on it there does not reach the host",
				       a->at));
}

static bool is_snapshot(const struct assignment *a)
{
	return a && a->directory && a->fd >= 0 && a->method != METHOD_LINK && !a->options.follow &&
	       !a->volume;
}

int remarks_on_automounts(struct plan *plan, const struct assignment *a, struct strings *remarks)
{
	const struct mount_entry *mount =
		is_snapshot(a) ? mounts_find_automounts(&plan->guard.mounts, a->fd) : NULL;

	if (!mount)
		return 0;
	return strings_take(
		remarks,
		string_printf("%s is an automount point, which cannot trigger here: the login "
			      "has only what is mounted when it begins; add 'follow'",
			      mount->point));
}

int remarks_on_mounts(struct plan *plan, const struct assignment *a, struct strings *remarks)
{
	if (!is_snapshot(a))
		return 0;
	if (mounts_find_automounts(&plan->guard.mounts, a->fd))
		return remarks_on_automounts(plan, a, remarks);
	const struct mount_entry *mount = mounts_find_beneath(&plan->guard.mounts, a->source, NULL);
	if (!mount)
		return 0;
	return strings_take(
		remarks,
		string_printf("the login holds the mounts beneath it, such as %s, until logout, "
			      "even once the host has unmounted them; 'follow' would let them go",
			      mount->point));
}

int remarks_on_volume(const struct line *line, const struct assignment *a, struct strings *remarks)
{
	if (!a->is_unseen)
		return 0;
	if (!line->type)
		return strings_add(remarks, "a dry run mounts no volume, so it takes this for a "
					    "directory that is there");
	int r = strings_add(remarks, "a dry run mounts nothing, so it cannot tell whether this "
				     "volume can be mounted, or what it holds");
	if (r < 0 || !(line->flags & LINE_PASSWORD))
		return r;
	return strings_take(
		remarks,
		string_printf("it needs the password that the user logs in with; with none, "
			      "as with an ssh key, the line %s",
			      line->flags & LINE_OPTIONAL ? "is skipped" : "fails"));
}

int remarks_collect(const struct outcome *outcome, bool reachable, struct strings *remarks)
{
	const struct assignment *a = outcome->assignment;

	if (*outcome->warning.text && strings_add(remarks, outcome->warning.text) < 0)
		return -ENOMEM;
	if (!a)
		return 0;
	int r = remarks_on_limits(a, reachable, remarks);
	if (r < 0)
		return r;
	r = remark_on_file(a, remarks);
	if (r < 0)
		return r;
	return remark_on_place(a, remarks);
}
