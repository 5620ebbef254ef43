// SPDX-License-Identifier: BSD-3-Clause
/* What the process that opens a login says to its keeper, and what it hears back. */
#pragma once

#include "policy/policy.h"

#define KEEPER PKGLIBEXECDIR "/assign-keeper"

/* Both are hex, and these sizes count the NUL. */
#define SESSION_ID_SIZE 9
#define SESSION_TOKEN_SIZE 33

/* In a login's directory under RUNTIME_DIRECTORY: */
#define SESSION_REQUESTS "requests" /* a socket for the user */
#define SESSION_END "end-"	    /* a socket, hidden by the token that ends its name */
#define SESSION_LINKS "root"	    /* the root directory, if there is no namespace */

enum login_message {
	LOGIN_OPEN,	 /* caller: struct opening */
	LOGIN_MESSAGE,	 /* keeper, at any time: struct message */
	LOGIN_APPLIES,	 /* keeper: something applies; unsigned, whether a line is required */
	LOGIN_NAMESPACE, /* caller: struct new_namespace */
	LOGIN_RESULT,	 /* keeper: struct result */
	LOGIN_COMMIT,	 /* caller; hanging up without it undoes everything */
	LOGIN_CLEAN_UP,	 /* caller, to a new keeper: the id of a login whose own has died */
	LOGIN_CLOSE,	 /* on the end socket: log out as the policy says */
	LOGIN_END,	 /* on the end socket: revoke, even under "logout keep" */
	/* Only to a caller whose revision is 1 or more: */
	LOGIN_PROGRESS,	 /* keeper, at any time: as LOGIN_APPLIES, whether a line may be required */
	LOGIN_DIRECTORY, /* keeper: struct new_directory */
	LOGIN_SAVED_NAMESPACE, /* keeper, to a caller that is root, once all is undone: struct
				  saved_namespace */
	/* From root, on the end socket; or to a new keeper, with the id of a login that is kept: */
	LOGIN_RELOAD,
	LOGIN_RELOAD_DRY,
	LOGIN_RELOAD_TAKEN, /* keeper, at once; one of release 1.0 hangs up instead */
	LOGIN_RELOAD_DONE,  /* keeper: struct changes */
	/* Keeper, if the caller has a password. That answers alike, with a pipe that holds it. */
	LOGIN_PASSWORD,
};

/* A caller can have loaded the module long before an upgrade brought this keeper. */
#define CALLER_REVISION 1

struct opening {
	struct policy *policy;
	bool debug;
	unsigned pid;
	int process; /* a pidfd for it */
	unsigned revision;
	char *policy_file;
	usec_t began; /* before the policy was read */
	bool has_password;
};

struct message {
	unsigned priority;
	bool for_user;
	char *text;
};

struct new_namespace {
	unsigned error;	    /* why there is none */
	int namespace, top; /* top is the caller's "/", which may be a chroot */
	char *here;	    /* its working directory; empty if that has no name; or NULL */
};

#define NEW_NAMESPACE_NONE \
	{ \
		.namespace = -1, .top = -1 \
	}

/* Where the caller is to go, since its working directory is on the wrong side of a mount. */
struct new_directory {
	int same;  /* what that directory's name now leads to, or -1 */
	int empty; /* failing that */
};

#define NEW_DIRECTORY_NONE \
	{ \
		-1, -1 \
	}

/* The namespace that a caller came from, with its root and working directory there. */
struct saved_namespace {
	int namespace, top, here;
};

#define SAVED_NAMESPACE_NONE \
	{ \
		-1, -1, -1 \
	}

struct result {
	char *root; /* NULL if nothing was made */
	char id[SESSION_ID_SIZE], token[SESSION_TOKEN_SIZE];
	bool mounted, required_failed, incomplete;
};

void opening_codec(struct wire *wire, void *object);
void message_codec(struct wire *wire, void *object);
void new_namespace_codec(struct wire *wire, void *object);
void new_namespace_clear(struct new_namespace *fresh);
void new_directory_codec(struct wire *wire, void *object);
void new_directory_clear(struct new_directory *directory);
/* Without here, which would keep the host from unmounting it. */
void saved_namespace_codec(struct wire *wire, void *object);
void saved_namespace_clear(struct saved_namespace *back);
void result_codec(struct wire *wire, void *object);
void session_id_codec(struct wire *wire, void *object);

/* Connect to a socket in a login's directory. */
int session_connect(const char *id, const char *name, const char *token);
/*
 * Send LOGIN_CLOSE or LOGIN_END, and wait until it is done. -ECONNREFUSED: the keeper is dead.
 * back gets what the keeper sends of it.
 */
int session_request_end(const char *id, const char *token, enum login_message message,
			struct saved_namespace *back);
/* Wait, for a limited time, until a keeper hangs up. */
int session_await_keeper(int socket);
