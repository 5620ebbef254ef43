// SPDX-License-Identifier: BSD-3-Clause
/* The kinds of volume that are treated differently. Pure. */
#pragma once

#include <stdbool.h>

#define VOLUME_TYPE_SIZE 32

enum volume_kind {
	VOLUME_TMPFS,
	VOLUME_CIFS,
	VOLUME_NFS,
	VOLUME_LUKS,
	VOLUME_DEVICE, /* any other type, on a device or an image */
	VOLUME_OTHER,
};

enum volume_kind volume_kind_of(const char *type, const char *source);
/* For a source such as UUID=x, the directory of /dev/disk that has x; else NULL. */
const char *volume_directory_of_tag(const char *source);

static inline bool volume_is_on_device(enum volume_kind kind)
{
	return kind == VOLUME_LUKS || kind == VOLUME_DEVICE;
}
