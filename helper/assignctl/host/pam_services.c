// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/host/pam_services.h"

#include <string.h>

#include "assignctl/cli/output.h"
#include "base/ascii.h"
#include "base/path.h"
#include "policy/policy.h"
#include "trust/walk.h"

#define PAM_D "/etc/pam.d"
#define MODULE "pam_assign.so"
#define MAX_DEPTH 8

enum { LOADS = 1, HEEDS = 2, IS_LAX = 4, AUTHENTICATES = 8, KEEPS_PASSWORD = 16 };

#define OF_SESSION (LOADS | HEEDS | IS_LAX)
#define OF_AUTH (AUTHENTICATES | KEEPS_PASSWORD)

static unsigned scan_file(const char *name, const char *conf, unsigned depth);

static unsigned scan_arguments(char *arguments, const char *conf)
{
	const char *policy = POLICY_FILE;
	bool strict = false;

	for (char *word, *rest; (word = strtok_r(arguments, " \t[]", &rest)); arguments = NULL) {
		if (strcmp(word, "close") == 0)
			return 0;
		strict |= strcmp(word, "strict") == 0;
		if (string_after(word, "conf="))
			policy = string_after(word, "conf=");
	}
	return !strict && strcmp(policy, conf) == 0 ? LOADS | IS_LAX : LOADS;
}

static unsigned scan_line(char *line, const char *conf, unsigned depth)
{
	char *rest;

	line[strcspn(line, "#")] = '\0';
	const char *type = strtok_r(line, " \t", &rest), *second = strtok_r(NULL, " \t", &rest);
	if (!second)
		return 0;
	if (strcmp(type, "@include") == 0)
		return scan_file(second, conf, depth + 1);
	bool is_auth = ascii_compare(type + (*type == '-'), "auth") == 0;
	if (!is_auth && ascii_compare(type + (*type == '-'), "session") != 0)
		return 0;
	if (strcmp(second, "include") == 0 || strcmp(second, "substack") == 0) {
		const char *name = strtok_r(NULL, " \t", &rest);

		return name ? scan_file(name, conf, depth + 1) & (is_auth ? OF_AUTH : OF_SESSION) :
			      0;
	}
	char *module = strstr(rest, MODULE);
	if (is_auth)
		return module ? OF_AUTH : AUTHENTICATES;
	unsigned found = module ? scan_arguments(module + strlen(MODULE), conf) : 0;
	if (found && strcmp(second, "optional") != 0 && strcmp(second, "sufficient") != 0)
		found |= HEEDS;
	return found;
}

static unsigned scan_file(const char *name, const char *conf, unsigned depth)
{
	AUTO(buffer_clear) struct buffer text = { 0 };
	AUTO_FREE char *path = must(path_join(*name == '/' ? "" : PAM_D, name));
	unsigned found = 0;

	if (depth > MAX_DEPTH || read_regular(path, 1 << 20, &text) < 0)
		return 0;
	for (char *rest = text.data; rest;)
		found |= scan_line(strsep(&rest, "\n"), conf, depth);
	return found;
}

void services_find(const char *conf, struct services *services)
{
	AUTO_FREE struct dirent **entries = NULL;
	int count = scandir(PAM_D, &entries, NULL, alphasort);

	for (int i = 0; i < count; i++) {
		AUTO_FREE struct dirent *entry = entries[i];
		const char *name = entry->d_name;
		/* Backups have a dot, and common-* are only there to be included. */
		unsigned found = strchr(name, '.') || string_after(name, "common-") ?
					 0 :
					 scan_file(name, conf, 0);

		if (!(found & LOADS))
			continue;
		must_succeed(strings_add(&services->loading, name));
		if (!(found & HEEDS))
			must_succeed(strings_add(&services->unheeding, name));
		if ((found & OF_AUTH) == AUTHENTICATES)
			must_succeed(strings_add(&services->forgetful, name));
		if (found & IS_LAX)
			must_succeed(strings_add(&services->lax, name));
	}
}

bool services_lack_password(const struct services *services, struct fault *lack)
{
	AUTO_FREE char *names = services_join(&services->forgetful);

	fault_set(lack, 0, "'password' gets none, since there is no auth line of " MODULE " for:%s",
		  names);
	return services->forgetful.count;
}

void services_clear(struct services *services)
{
	strings_clear(&services->forgetful);
	strings_clear(&services->loading);
	strings_clear(&services->unheeding);
	strings_clear(&services->lax);
}

char *services_join(const struct strings *names)
{
	struct buffer text = { 0 };

	for (size_t i = 0; i < names->count; i++)
		buffer_printf(&text, " %s", names->items[i]);
	return must(buffer_finish(&text));
}
