// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/host/profile_files.h"

#include <glob.h>

#include "assignctl/cli/output.h"
#include "facts/substitute.h"

int profiles_expand(struct policy *policy, const struct profile_binding *binding,
		    struct strings *paths, struct fault *fault)
{
	AUTO_FREE char *pattern = NULL;
	glob_t found;

	if (!substitution_present(binding->path)) {
		must_succeed(strings_add(paths, binding->path));
		return 0;
	}
	int r = substitute(&policy->facts, binding->path, &pattern, fault);
	if (r < 0)
		return r;
	if (glob(pattern, GLOB_NOESCAPE, NULL, &found) != 0)
		return 0;
	for (size_t i = 0; i < found.gl_pathc; i++)
		must_succeed(strings_add(paths, found.gl_pathv[i]));
	globfree(&found);
	return 0;
}
