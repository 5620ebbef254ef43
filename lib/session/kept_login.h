// SPDX-License-Identifier: BSD-3-Clause
/*
 * Logins whose mounts outlast their keeper, as under "logout keep". They leave nothing on the host,
 * so they are found through their processes. What there is to know of one is kept in extended
 * attributes of its root directory, and goes when that does.
 */
#pragma once

#include "session/request.h"
#include "session/state.h"

/* Note a login that is to be kept, or with record NULL that it no longer is. */
void kept_login_note(int root, const struct record *record);
void kept_login_note_listing(int root, const struct listing *listing);
/* -ENODATA if the root directory is not one of a login that is kept. */
int kept_login_read_record(int root, struct record *record);
int kept_login_read_listing(int root, struct listing *listing);
/* The same for what a reload needs. */
void kept_login_note_private(int root, wire_codec *codec, const void *object);
int kept_login_read_private(int root, wire_codec *codec, void *object);

/* Remove its record and its mount points, which detaches the assignments in every namespace. */
void kept_login_revoke(int root);

/* The root directories that any process can see, once each. */
struct roots {
	struct login_root {
		char id[SESSION_ID_SIZE];
		int fd;
	} * items;
	size_t count;
};

/* With id NULL, of all logins but those in except. */
int kept_login_find(const char *id, const struct strings *except, struct roots *roots);
void roots_clear(struct roots *roots);
