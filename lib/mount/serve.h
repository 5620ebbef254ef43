// SPDX-License-Identifier: BSD-3-Clause
/* What a keeper tells its assignfs. The socket is assignfs's descriptor 3. */
#pragma once

#include "facts/identity.h"
#include "profile/options.h"
#include "rights/rights.h"

/* Its argument is the id of its login. SIGUSR1 revokes all, for when there is no keeper. */
#define ASSIGNFS PKGLIBEXECDIR "/assignfs"

enum serve_message {
	SERVE_SETUP, /* first, and once */
	SERVE_MOUNT,
	SERVE_READY,  /* the answer to a mount that asks for one: 0 or an errno */
	SERVE_REVOKE, /* a serial, or 0 for all */
};

struct serve_setup {
	struct identity user;
	struct tree matrix_tree;
	bool keep;	 /* go on serving when the keeper has gone */
	int namespace;	 /* to move to, since being in the login's would keep it alive */
	int exit_socket; /* closes when assignfs is killed, even if a thread of it is stuck */
};

struct serve_mount {
	unsigned serial, rights;
	bool stored, granted, answer;
	int device, source;
	unsigned attributes; /* the MOUNT_ATTR bits of the FUSE mount */
	char *inner;	     /* the submount of the source that is to be its top, or NULL */
	struct options options;
	char *name, *path; /* of the assignment and its source, for the log */
	bool has_tree;	   /* else the default matrices are those of the setup */
	struct tree matrix_tree;
	int read_only; /* another copy of the source, for passthrough; or -1 */
};

#define SERVE_MOUNT_NONE \
	{ \
		.device = -1, .source = -1, .read_only = -1 \
	}

void serve_setup_codec(struct wire *wire, void *object);
void serve_mount_codec(struct wire *wire, void *object);
void serve_mount_clear(struct serve_mount *mount);
