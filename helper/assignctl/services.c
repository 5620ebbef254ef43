// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/services.h"

#include <string.h>

#include "assignctl/output.h"
#include "base/ascii.h"
#include "base/path.h"
#include "trust/walk.h"

#define PAM_D "/etc/pam.d"
#define MAX_DEPTH 8

enum { LOADS = 1, HEEDS = 2 };

static unsigned scan_file(const char *name, unsigned depth);

static unsigned scan_line(char *line, unsigned depth)
{
	char *rest;

	line[strcspn(line, "#")] = '\0';
	const char *type = strtok_r(line, " \t", &rest), *second = strtok_r(NULL, " \t", &rest);
	if (!second)
		return 0;
	if (strcmp(type, "@include") == 0)
		return scan_file(second, depth + 1);
	if (ascii_compare(type + (*type == '-'), "session") != 0)
		return 0;
	if (strcmp(second, "include") == 0 || strcmp(second, "substack") == 0) {
		const char *name = strtok_r(NULL, " \t", &rest);

		return name ? scan_file(name, depth + 1) : 0;
	}
	if (!strstr(rest, "pam_assign.so"))
		return 0;
	return strcmp(second, "optional") == 0 || strcmp(second, "sufficient") == 0 ? LOADS :
										      LOADS | HEEDS;
}

static unsigned scan_file(const char *name, unsigned depth)
{
	AUTO(buffer_clear) struct buffer text = { 0 };
	AUTO_FREE char *path = must(path_join(*name == '/' ? "" : PAM_D, name));
	unsigned found = 0;

	if (depth > MAX_DEPTH || read_regular(path, 1 << 20, &text) < 0)
		return 0;
	for (char *rest = text.data; rest;)
		found |= scan_line(strsep(&rest, "\n"), depth);
	return found;
}

void services_find(struct strings *loading, struct strings *unheeding)
{
	AUTO_FREE struct dirent **entries = NULL;
	int count = scandir(PAM_D, &entries, NULL, alphasort);

	for (int i = 0; i < count; i++) {
		AUTO_FREE struct dirent *entry = entries[i];
		const char *name = entry->d_name;
		/* Backups have a dot, and common-* are only there to be included. */
		unsigned found =
			strchr(name, '.') || string_after(name, "common-") ? 0 : scan_file(name, 0);

		if (found)
			must_succeed(strings_add(loading, name));
		if (found == LOADS)
			must_succeed(strings_add(unheeding, name));
	}
}
