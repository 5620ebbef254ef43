// SPDX-License-Identifier: BSD-3-Clause
#include "facts/facts.h"

#include <fcntl.h>
#include <string.h>
#include <sys/personality.h>
#include <sys/utsname.h>

#include "base/ascii.h"

/* Under "setarch i686 su", uname would name the machine type that the invoker chose. */
static int true_uname(struct utsname *machine)
{
	int chosen = or_errno(personality(0xffffffff));

	if (chosen <= 0 || sizeof(void *) < 8)
		return or_errno(uname(machine));
	if (personality(PER_LINUX) < 0)
		return -errno;
	int r = or_errno(uname(machine));
	personality((unsigned)chosen);
	return r;
}

int facts_init(struct facts *facts, const char *user, const char *service)
{
	struct utsname machine;
	int r = true_uname(&machine);

	if (r < 0)
		return r;
	*facts = (struct facts){
		.user.name = strdup(user ? user : "*"),
		.service = strdup(service),
		.host = strdup(machine.nodename),
		.mcname = strndup(machine.nodename, strcspn(machine.nodename, ".")),
		.mctype = strdup(machine.machine),
		.anyone = !user,
	};
	if (!facts->user.name || !facts->service || !facts->host || !facts->mcname ||
	    !facts->mctype)
		return -ENOMEM;
	return 0;
}

const char *facts_mctype2(const struct facts *facts)
{
	static const char *const short_names[][2] = {
		{ "x86_64", "amd64" }, { "aarch64", "arm64" },	 { "i[3-6]86", "i386" },
		{ "armv7*", "armhf" }, { "ppc64le", "ppc64el" }, { "loongarch64", "loong64" },
		{ "68000", "M68K" },   { "lsi4", "LSI4" },
	};

	for (size_t i = 0; i < COUNT(short_names); i++)
		if (glob_matches_any_case(short_names[i][0], facts->mctype))
			return short_names[i][1];
	return facts->mctype;
}

static int load_systypes(struct facts *facts)
{
	AUTO(strings_clear) struct strings types = { 0 };
	AUTO(buffer_clear) struct buffer text = { 0 };
	AUTO_CLOSE int fd = open("/etc/os-release", O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		fd = open("/usr/lib/os-release", O_RDONLY | O_CLOEXEC);
	if (fd < 0 && errno != ENOENT)
		return -errno;
	buffer_add_char(&text, '\n');
	int r = fd < 0 ? 0 : buffer_read_all(&text, fd, 1 << 16);
	if (r < 0 || text.failed || strings_add(&types, "linux") < 0)
		return r < 0 ? r : -ENOMEM;

	const char *id = strstr(text.data, "\nID=");
	if (id) {
		id += 4 + strspn(id + 4, "\"'");
		if (strings_take(&types, strndup(id, strcspn(id, "\"' \t\r\n"))) < 0)
			return -ENOMEM;
	}
	facts->systypes = types;
	types = (struct strings){ 0 };
	return 0;
}

static bool match_any(const char *glob, char *const *names, size_t count, bool any_case)
{
	for (size_t i = 0; i < count; i++)
		if (any_case ? glob_matches_any_case(glob, names[i]) : glob_matches(glob, names[i]))
			return true;
	return false;
}

/* The spellings that differ only in case cannot all be asked for. This is the likeliest. */
static int ask_in_lower_case(struct identity *user, const char *name)
{
	AUTO_FREE char *lower = strdup(name);

	if (!lower)
		return -ENOMEM;
	for (char *c = lower; *c; c++)
		*c = ascii_lower(*c);
	return identity_ask_about_group(user, lower);
}

/* A user can have hundreds of groups, and each name can take a round trip to a directory. */
static int match_group(struct facts *facts, const char *glob, bool any_case)
{
	struct identity *user = &facts->user;
	bool literal = !strpbrk(glob, "*?[");
	int r = literal ? identity_ask_about_group(user, glob) : 0;

	if (r == 0 && literal && any_case)
		r = ask_in_lower_case(user, glob);
	for (size_t seen = 0; r == 0; r = identity_name_next_group(user)) {
		if (seen < user->groups.count &&
		    match_any(glob, user->groups.items + seen, user->groups.count - seen, any_case))
			return 1;
		if (literal || user->groups_named)
			return 0;
		seen = user->groups.count;
	}
	return r;
}

static int match_machine(struct facts *facts, const char *glob, bool any_case)
{
	(void)any_case;
	return glob_matches_any_case(glob, facts->mctype) ||
	       glob_matches_any_case(glob, facts_mctype2(facts));
}

static int match_system(struct facts *facts, const char *glob, bool any_case)
{
	int r = facts->systypes.count ? 0 : load_systypes(facts);

	(void)any_case;
	return r < 0 ? r : match_any(glob, facts->systypes.items, facts->systypes.count, true);
}

static int match_host(struct facts *facts, const char *glob, bool any_case)
{
	(void)any_case;
	return glob_matches_any_case(glob, facts->host) ||
	       glob_matches_any_case(glob, facts->mcname);
}

static int match_user(struct facts *facts, const char *glob, bool any_case)
{
	int r = identity_load(&facts->user);

	return r < 0 ? r : match_any(glob, &facts->user.name, 1, any_case);
}

/* libpam lowers the case of service names. */
static int match_service(struct facts *facts, const char *glob, bool any_case)
{
	(void)any_case;
	return glob_matches_any_case(glob, facts->service);
}

const struct condition condition_table[FACT_COUNT] = {
	[FACT_MC] = { "mc", .match = match_machine },
	[FACT_SYS] = { "sys", .match = match_system },
	[FACT_HOST] = { "host", .match = match_host },
	[FACT_USER] = { "user", match_user, .is_of_login = true, .case_counts = true },
	[FACT_GROUP] = { "group", match_group, .is_of_login = true, .case_counts = true },
	[FACT_SERVICE] = { "service", match_service, .is_of_login = true },
};

int facts_match(struct facts *facts, enum fact fact, const char *glob, bool any_case)
{
	return condition_table[fact].match(facts, glob, any_case);
}

int facts_name_service(struct facts *facts, const char *glob)
{
	if (!facts->services_named || strings_have(facts->services_named, glob))
		return 0;
	return strings_add(facts->services_named, glob);
}

int facts_match_list(struct facts *facts, enum fact fact, const struct strings *globs,
		     bool any_case)
{
	bool wanted = false, matched = false;

	for (size_t i = 0; fact == FACT_SERVICE && i < globs->count; i++)
		if (facts_name_service(facts, globs->items[i] + (globs->items[i][0] == '!')) < 0)
			return -ENOMEM;
	if (facts->anyone && condition_table[fact].is_of_login)
		return 1;
	for (size_t i = 0; i < globs->count; i++) {
		bool negated = globs->items[i][0] == '!';

		if (matched && !negated)
			continue;
		int r = facts_match(facts, fact, globs->items[i] + negated, any_case);
		if (r < 0 || (r && negated))
			return r < 0 ? r : 0;
		wanted |= !negated;
		matched |= r;
	}
	return matched || !wanted;
}

void facts_codec(struct wire *wire, void *object)
{
	struct facts *facts = object;

	identity_codec(wire, &facts->user);
	wire_string(wire, &facts->service);
	wire_string(wire, &facts->host);
	wire_string(wire, &facts->mcname);
	wire_string(wire, &facts->mctype);
	wire_strings(wire, &facts->systypes);
}

void facts_clear(struct facts *facts)
{
	identity_clear(&facts->user);
	free(facts->service);
	free(facts->host);
	free(facts->mcname);
	free(facts->mctype);
	strings_clear(&facts->systypes);
	*facts = (struct facts){ 0 };
}
