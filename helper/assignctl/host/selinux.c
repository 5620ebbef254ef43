// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/host/selinux.h"

#include <string.h>
#include <sys/xattr.h>

#include "mount/serve.h"
#include "session/protocol.h"
#include "volume/volume.h"

#define SELINUXFS "/sys/fs/selinux"

enum selinux_mode selinux_get_mode(void)
{
	AUTO_CLOSE int fd = open(SELINUXFS "/enforce", O_RDONLY | O_CLOEXEC);
	char digit;

	if (fd < 0 || read(fd, &digit, 1) != 1)
		return SELINUX_OFF;
	return digit == '0' ? SELINUX_PERMISSIVE : SELINUX_ENFORCING;
}

/* The kernel takes only a context that its policy knows. */
bool selinux_has_module(void)
{
	static const char context[] = "system_u:system_r:assign_keeper_t:s0";
	AUTO_CLOSE int fd = open(SELINUXFS "/context", O_RDWR | O_CLOEXEC);

	return fd >= 0 && write(fd, context, sizeof(context)) > 0;
}

const char *selinux_find_mislabelled(void)
{
	static const char *const labels[][2] = {
		{ KEEPER, ":assign_keeper_exec_t:" },
		{ VOLUME_HELPER, ":assign_volume_exec_t:" },
		{ ASSIGNFS, ":assignfs_exec_t:" },
	};

	for (size_t i = 0; i < COUNT(labels); i++) {
		char label[256] = "";

		if (getxattr(labels[i][0], "security.selinux", label, sizeof(label) - 1) < 0 ||
		    !strstr(label, labels[i][1]))
			return labels[i][0];
	}
	return NULL;
}
