// SPDX-License-Identifier: BSD-3-Clause
#include "base/path.h"

#include <string.h>

#include "base/ascii.h"
#include "base/buffer.h"

const char *path_below(const char *path, const char *top)
{
	const char *rest = string_after(path, top);

	if (!rest || !*rest || strcmp(top, "/") == 0)
		return rest;
	return *rest == '/' ? rest + 1 : NULL;
}

bool path_goes_up(const char *path)
{
	for (const char *dots = path; (dots = strstr(dots, "..")); dots++)
		if ((dots == path || dots[-1] == '/') && (!dots[2] || dots[2] == '/'))
			return true;
	return false;
}

char *path_join(const char *directory, const char *name)
{
	size_t length = strlen(directory);
	bool slash = length && *name && directory[length - 1] != '/';

	return string_printf("%s%s%s", directory, slash ? "/" : "", name);
}

char *path_absolute(const char *path)
{
	AUTO_FREE char *here = *path == '/' ? strdup("") : getcwd(NULL, 0);

	return here ? path_join(here, path) : NULL;
}

const char *path_split(char *path, const char **parent)
{
	char *slash = strrchr(path, '/');

	if (!slash) {
		*parent = "";
		return path;
	}
	*slash = '\0';
	*parent = slash == path ? "/" : path;
	return slash + 1;
}

void path_tidy(char *path)
{
	char *start = path + (*path == '/'), *out = start;

	for (const char *in = start; *in;) {
		size_t length = strcspn(in, "/");

		if (length > 1 || (length == 1 && *in != '.')) {
			if (out != start)
				*out++ = '/';
			out = (char *)memmove(out, in, length) + length;
		}
		in += length + (in[length] == '/');
	}
	*out = '\0';
}
