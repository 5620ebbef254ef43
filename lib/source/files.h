// SPDX-License-Identifier: BSD-3-Clause
/* Reading profiles as root, which is done only if nobody else can change them. */
#pragma once

#include "trust/guard.h"

#define FILES_TO_KEEP 16
#define FILE_IS_A_USERS 1

/* The first files that were read, and their texts. */
struct files {
	struct strings paths;
	struct buffer texts[FILES_TO_KEEP];
};

/* Add a file of at most limit bytes to text. Returns 0, FILE_IS_A_USERS or a negative errno. */
int files_read(struct files *files, struct guard *guard, const char *path, size_t limit,
	       struct buffer *text);
/* Whether the user finds something at path: 0, -ENOENT or another error. */
int files_probe(struct guard *guard, const char *path);
void files_clear(struct files *files);
