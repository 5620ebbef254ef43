// SPDX-License-Identifier: BSD-3-Clause
#include "profile/volume_kind.h"

#include <string.h>

#include "base/ascii.h"
#include "base/cleanup.h"

enum volume_kind volume_kind_of(const char *type, const char *source)
{
	static const struct {
		const char *type;
		enum volume_kind kind;
	} known[] = {
		{ "tmpfs", VOLUME_TMPFS }, { "cifs", VOLUME_CIFS }, { "smb3", VOLUME_CIFS },
		{ "nfs", VOLUME_NFS },	   { "nfs4", VOLUME_NFS },  { "luks", VOLUME_LUKS },
	};

	for (size_t i = 0; i < COUNT(known); i++)
		if (strcmp(type, known[i].type) == 0)
			return known[i].kind;
	return *source == '/' || volume_directory_of_tag(source) ? VOLUME_DEVICE : VOLUME_OTHER;
}

const char *volume_directory_of_tag(const char *source)
{
	static const char *const tags[][2] = {
		{ "UUID=", "/dev/disk/by-uuid" },
		{ "LABEL=", "/dev/disk/by-label" },
		{ "PARTUUID=", "/dev/disk/by-partuuid" },
		{ "PARTLABEL=", "/dev/disk/by-partlabel" },
		{ "ID=", "/dev/disk/by-id" },
	};

	for (size_t i = 0; i < COUNT(tags); i++)
		if (string_after(source, tags[i][0]))
			return tags[i][1];
	return NULL;
}
