// SPDX-License-Identifier: BSD-3-Clause
/* Which rights each operation needs. Everything that assignfs allows is allowed here. Pure. */
#pragma once

#include "rights/rights.h"

/* How a login stands towards one entry, reached by one path. */
struct standing {
	unsigned rights; /* on the entry */
	unsigned above;	 /* on its directory */
	bool directory;
	bool top;     /* the assigned object itself */
	bool created; /* by this login, under this name */
};

enum operation {
	OP_STAT,
	OP_READ_LINK,
	OP_READ,
	OP_WRITE,
	OP_EXECUTE,
	OP_ENTER,    /* open or search a directory */
	OP_LIST_ALL, /* see entries that others made */
	OP_CREATE_FILE,
	OP_CREATE_DIRECTORY,
	OP_CREATE_SPECIAL, /* a symlink, FIFO or socket */
	OP_DELETE,
	OP_SET_MODE,
	OP_SET_TIMES,
	OP_ALTER,	   /* owner, ACLs, extended attributes, matrix */
	OP_READ_ATTRIBUTE, /* in the user namespace, which is content */
};

/* The standing on an entry of directory. stored is its matrix, or NULL for the default. */
struct standing decide_entry(const struct tree *tree, const struct standing *directory,
			     bool is_directory, const struct assign_matrix *stored, bool created);

/* Creation is an operation on the directory; all others are on the entry. */
bool decide(const struct standing *entry, enum operation operation);

struct move {
	struct standing entry;		 /* where it is */
	struct standing landed;		 /* where it would be */
	const struct standing *target;	 /* the directory that it goes to */
	const struct standing *replaced; /* or NULL */
	bool special;			 /* a symlink, FIFO or socket */
	bool rename_in_place;		 /* a rename, not a link, within one directory */
};

bool decide_move(const struct move *move);
