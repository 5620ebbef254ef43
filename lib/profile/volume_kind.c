// SPDX-License-Identifier: BSD-3-Clause
#include "profile/volume_kind.h"

#include <string.h>

#include "base/ascii.h"
#include "base/cleanup.h"

#define FOR_THIS_LOGIN "it is mounted for this login alone"

static const struct volume_kind kinds[] = {
	[VOLUME_TMPFS] = { .id = VOLUME_TMPFS,
			   .types = { "tmpfs" },
			   .description = "it is in memory, starts empty and is gone at logout" },
	[VOLUME_CIFS] = { .id = VOLUME_CIFS,
			  .types = { "cifs", "smb3" },
			  .source_glob = "//[!/]*/?*",
			  .source_form = "a share is written //SERVER/SHARE",
			  .after_server = "/",
			  .program = "mount.cifs",
			  .package = "cifs-utils",
			  .description = FOR_THIS_LOGIN,
			  .is_remote = true,
			  .takes_password = true },
	[VOLUME_NFS] = { .id = VOLUME_NFS,
			 .types = { "nfs", "nfs4" },
			 .source_glob = "[!/]*:*",
			 .source_form = "an export is written SERVER:/PATH",
			 .after_server = ":/",
			 .program = "mount.nfs",
			 .package = "nfs-common",
			 .description = FOR_THIS_LOGIN,
			 .is_remote = true },
	[VOLUME_LUKS] = { .id = VOLUME_LUKS,
			  .types = { "luks" },
			  .description = FOR_THIS_LOGIN,
			  .is_on_device = true,
			  .takes_password = true },
	[VOLUME_DEVICE] = { .id = VOLUME_DEVICE,
			    .description = FOR_THIS_LOGIN,
			    .is_on_device = true },
	[VOLUME_OTHER] = { .id = VOLUME_OTHER, .description = FOR_THIS_LOGIN, .is_remote = true },
};

const struct volume_kind *volume_kind_of(const char *type, const char *source)
{
	for (size_t i = 0; i < COUNT(kinds); i++)
		for (size_t j = 0; j < COUNT(kinds[i].types); j++)
			if (kinds[i].types[j] && strcmp(type, kinds[i].types[j]) == 0)
				return &kinds[i];
	bool is_device = *source == '/' || volume_directory_of_tag(source);
	return &kinds[is_device ? VOLUME_DEVICE : VOLUME_OTHER];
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
