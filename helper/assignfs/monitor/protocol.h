// SPDX-License-Identifier: BSD-3-Clause
/* What a server may ask of its monitor. requests.c has the conditions. */
#pragma once

#include <assign/matrix.h>

#include "base/wire.h"

/* A server sends these on its socket for connections; each has one descriptor. */
enum connection_message {
	CONNECTION_FOR_REQUESTS,
	CONNECTION_FOR_REFUSED_CALLS, /* seccomp's listener */
};

enum request_type {
	REQUEST_LOG,
	REQUEST_CALLER_STATE,
	REQUEST_LIST_LOCKS,
	REQUEST_REOPEN,
	REQUEST_CLEAR_SET_ID,
	REQUEST_CREATE,
	REQUEST_SET_DIRECTORY_MODE,
	REQUEST_OPEN_DROP_BOX,
	REQUEST_GET_MATRIX,
	REQUEST_WRITE_MATRIX,
	REQUEST_OPEN_BACKING,
	REQUEST_CLOSE_BACKING, /* the only one that has no reply */
	REQUEST_COUNT
};

/* The result of REQUEST_CALLER_STATE is made of these. */
enum { CALLER_IS_KILLED = 1 };

/* Each type uses a few of the fields. */
struct request {
	int fd;
	int other;	 /* the source that fd lies in, a second opening of it, or a FUSE device */
	unsigned number; /* a level of the log, a thread or a backing id */
	unsigned flags, mode, umask, gid;
	char *text, *target;
};

struct reply {
	int result; /* negative for an errno */
	int fd;
	char *text;
	struct assign_matrix matrix;
};

void request_codec(struct wire *wire, void *object);
void request_clear(struct request *request);
void reply_codec(struct wire *wire, void *object);
void reply_clear(struct reply *reply);

/* What a write makes of a file's mode. */
static inline mode_t mode_without_set_id(mode_t mode)
{
	return mode & 07777 & ~(mode_t)(mode & S_IXGRP ? S_ISUID | S_ISGID : S_ISUID);
}

/* An entry that is to be made. */
struct making {
	mode_t mode;	    /* with its type */
	int flags;	    /* to open a regular file with */
	const char *target; /* of a symlink */
};

/* Returns a descriptor for a regular file, and 0 for anything else. */
int making_do(int directory, const char *name, const struct making *making);
