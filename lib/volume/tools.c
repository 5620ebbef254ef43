// SPDX-License-Identifier: BSD-3-Clause
#include "volume/tools.h"

#include <dlfcn.h>
#include <stdio.h>

#include "volume/volume.h"

static bool is_installed(const char *program)
{
	static const char *const directories[] = { "/sbin", "/usr/sbin", "/bin", "/usr/bin" };
	char path[64];

	for (size_t i = 0; i < COUNT(directories); i++) {
		snprintf(path, sizeof(path), "%s/%s", directories[i], program);
		if (access(path, F_OK) == 0)
			return true;
	}
	return false;
}

static int need(const char *program, const char *package, struct fault *fault)
{
	if (is_installed(program))
		return 0;
	return fault_set(fault, -ENOPKG, "this type needs %s; install the package %s", program,
			 package);
}

int tools_check(const struct volume_kind *kind, struct fault *fault)
{
	if (kind->program && need(kind->program, kind->package, fault) < 0)
		return -ENOPKG;
	return kind->id == VOLUME_TMPFS ? 0 : need("mount", "mount", fault);
}

void *tools_load_cryptsetup(struct fault *fault)
{
	void *library = dlopen(CRYPTSETUP_LIBRARY, RTLD_NOW);

	if (!library)
		fault_set(fault, 0,
			  "this type needs " CRYPTSETUP_LIBRARY
			  "; install the package libcryptsetup12");
	return library;
}

int tools_check_all(const struct volume_kind *kind, struct fault *fault)
{
	if (kind->id == VOLUME_LUKS && !tools_load_cryptsetup(fault))
		return -ENOPKG;
	return tools_check(kind, fault);
}
