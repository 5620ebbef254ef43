// SPDX-License-Identifier: BSD-3-Clause
/*
 * A login's directory under RUNTIME_DIRECTORY. Its keeper holds a lock on it, so a directory that
 * can be locked is one whose keeper has died. Nobody but root can list it.
 */
#pragma once

#include <time.h>

#include "session/protocol.h"

struct record {
	pid_t pid;		    /* of the caller */
	unsigned long long started; /* when that began, to tell it from a later owner of the pid */
	unsigned long long namespace; /* its inode, or 0 */
	time_t opened;
	bool keep;
	char user[256], service[256];
};

#define RECORD_TEXT_SIZE 640
void record_format(const struct record *record, char text[RECORD_TEXT_SIZE]);
/* Cuts up text. */
int record_parse(char *text, struct record *record);
/* Write a login's last line to the system log. */
void record_log_end(const struct record *record, const char *id, const char *how);

struct state {
	int dir;
	char id[SESSION_ID_SIZE];
};

/* Make and lock a directory for a new login. */
int state_create(struct state *state, const struct record *record);
/* Listen there on name + token, for uid alone or, with (uid_t)-1, for whoever finds it. */
int state_listen(const struct state *state, const char *name, const char *token, uid_t uid);
/* Open the directory of some login, without locking it. */
int state_open(struct state *state, const char *id);
int state_read_record(const struct state *state, struct record *record);
int state_find_token(const struct state *state, char token[SESSION_TOKEN_SIZE]);
/* Remove the directory, with its sockets and links. Follows no link and crosses no mount. */
void state_remove(const struct state *state);
void state_close(struct state *state);

/*
 * A login that has read its policy may have no directory yet when a reload looks for them, and
 * whoever runs su can stop it there. So a reload leaves its time, for each new keeper to look at.
 */
int state_note_reload(void);
bool state_reloaded_since(usec_t time);

/* The last set of mounts that was found to hold none of a login's, by the caller's name for it.
 */
int state_note_clean(const char *name);
bool state_is_clean(const char *name);

/* Fill text with random hex digits and a NUL. */
int state_random_name(char *text, size_t size);
