// SPDX-License-Identifier: BSD-3-Clause
/* Each kind of volume that is treated differently is one row. Pure. */
#pragma once

#include <stdbool.h>

#define VOLUME_TYPE_SIZE 32

enum volume_id {
	VOLUME_TMPFS,
	VOLUME_CIFS,
	VOLUME_NFS,
	VOLUME_LUKS,
	VOLUME_DEVICE, /* any other type, on a device or an image */
	VOLUME_OTHER,
};

struct volume_kind {
	enum volume_id id;
	bool is_on_device, is_remote, takes_password;
	const char *types[2];
	/* If its source has a form: a glob for that, and how to say so. */
	const char *source_glob, *source_form;
	/* What follows the server's name in the source, past any leading slashes; or NULL. */
	const char *after_server;
	const char *program, *package; /* that mount(8) needs for it */
	const char *description;
};

/* Never NULL. */
const struct volume_kind *volume_kind_of(const char *type, const char *source);
/* For a source such as UUID=x, the directory of /dev/disk that has x; else NULL. */
const char *volume_directory_of_tag(const char *source);
