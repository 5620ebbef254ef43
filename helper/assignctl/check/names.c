// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/check/names.h"

#include <grp.h>
#include <netdb.h>
#include <pwd.h>
#include <string.h>

#include "base/ascii.h"
#include "profile/words.h"

/* How NSS spells the first user or group that a name or glob stands for, or NULL. */
static const char *find_user(const char *glob)
{
	const struct passwd *entry;

	if (!strpbrk(glob, "*?[")) {
		entry = getpwnam(glob);
		return entry ? entry->pw_name : NULL;
	}
	setpwent();
	while ((entry = getpwent()) && !glob_matches(glob, entry->pw_name))
		continue;
	endpwent();
	return entry ? glob : NULL;
}

static const char *find_group(const char *glob)
{
	const struct group *entry;

	if (!strpbrk(glob, "*?[")) {
		entry = getgrnam(glob);
		return entry ? entry->gr_name : NULL;
	}
	setgrent();
	while ((entry = getgrent()) && !glob_matches(glob, entry->gr_name))
		continue;
	endgrent();
	return entry ? glob : NULL;
}

struct mention {
	const char *name;
	bool is_group, negated;
	bool in_policy;
};

static void advise(const struct mention *m, const char *spelling, struct fault *advice)
{
	const char *bare = m->name + (*m->name == '%' || *m->name == '@');

	advice->text[0] = '\0';
	if (spelling)
		fault_set(advice, 0, "; write '%s', as NSS does", spelling);
	else if (!m->name[strspn(m->name, "0123456789")])
		fault_set(advice, 0, "; write a name, not a number");
	else if (*m->name == '+')
		fault_set(advice, 0, "; only the policy takes netgroups");
	else if ((bare != m->name || !m->is_group) && find_group(bare))
		fault_set(advice, 0, "; for the group, write %s%s",
			  m->in_policy ? "%" :
			  m->negated   ? "group=!" :
					 "group=",
			  bare);
	else if (bare != m->name)
		fault_set(advice, 0, "; a group is written %sNAME", m->in_policy ? "%" : "group=");
	else if (m->is_group && find_user(m->name))
		fault_set(advice, 0, "; for the user, write %s%s",
			  m->in_policy ? "" : "user=", m->name);
}

static void check_name(struct findings *findings, const struct line *where, const struct mention *m)
{
	const char *found = m->is_group ? find_group(m->name) : find_user(m->name);
	AUTO_FREE char *spelling = found ? must(strdup(found)) : NULL;
	struct fault advice;

	if (spelling && strcmp(spelling, m->name) == 0)
		return;
	advise(m, spelling, &advice);
	findings_add(findings, WARNING, where, "%s %s %s'%s', so that %s nobody%s",
		     strpbrk(m->name, "*?[") ? "NSS lists no" : "there is no",
		     m->is_group ? "group" : "user", strpbrk(m->name, "*?[") ? "like " : "",
		     m->name, m->negated ? "keeps out" : "matches", advice.text);
}

static bool has_service(const char *directory, const char *glob)
{
	AUTO_CLOSEDIR DIR *list = opendir(directory);

	for (const char *name; list && (name = fd_list_next(list));)
		if (glob_matches_any_case(glob, name))
			return true;
	return false;
}

void check_service(struct findings *findings, const struct line *where, const char *glob)
{
	const char *name = glob + (*glob == '!');

	if (!has_service("/etc/pam.d", name) && !has_service("/usr/lib/pam.d", name))
		findings_add(findings, WARNING, where,
			     "/etc/pam.d has no service '%s', so that may %s nothing%s", name,
			     *glob == '!' ? "keep out" : "match",
			     glob_matches("s[sfc]*[hp]", name) ?
				     "; ssh, scp and sftp all use sshd" :
				     "");
}

static void check_condition(struct findings *findings, const struct line *line, char *word)
{
	const char *key = strsep(&word, "=");
	bool is_group = ascii_compare(key, "group") == 0;

	while (word) {
		const char *glob = strsep(&word, ",");
		struct mention mention = { glob + (*glob == '!'), is_group,
					   .negated = *glob == '!' };

		if (is_group || ascii_compare(key, "user") == 0)
			check_name(findings, line, &mention);
		else if (ascii_compare(key, "service") == 0)
			check_service(findings, line, glob);
	}
}

void check_names_in_line(struct findings *findings, const struct line *line)
{
	AUTO(words_clear) struct words words = { 0 };
	struct fault ignored;

	if (!line->text || words_split(line->text, strlen(line->text), &words, &ignored) < 0)
		return;
	for (size_t i = 2; i < words.count; i++)
		check_condition(findings, line, words.items[i].text);
}

void check_marker(struct findings *findings, const struct line *where, const char *marker,
		  bool negated)
{
	struct mention mention = { marker + (*marker == '%'), *marker == '%', negated, true };

	if (*marker != '+') {
		check_name(findings, where, &mention);
		return;
	}
	if (!setnetgrent(marker + 1))
		findings_add(findings, WARNING, where,
			     "there is no netgroup '%s', so that %s nobody", marker + 1,
			     negated ? "keeps out" : "matches");
	endnetgrent();
}
