// SPDX-License-Identifier: BSD-3-Clause
/* Which rights each operation needs. Everything that assignfs allows is allowed here. Pure. */
#pragma once

#include "rights/rights.h"

/* What a login has on one entry, reached by one path. */
struct access {
	unsigned rights; /* on the entry */
	unsigned above;	 /* on its directory */
	bool directory;
	bool top;     /* the assigned object itself */
	bool created; /* by this login, under this name */
	/* Under grace=, for a file or directory that the user owns: */
	bool young; /* it was born within the grace */
	bool own;   /* it is young, or a directory */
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

/* The access to an entry of directory. stored is its matrix, or NULL for the default. */
struct access decide_entry(const struct tree *tree, const struct access *directory,
			   bool is_directory, const struct assign_matrix *stored, bool created);

/* Add what grace= gives on a regular file or directory that the user owns. */
void decide_grace(struct access *entry, bool young);

/* Creation is an operation on the directory; all others are on the entry. */
bool decide(const struct access *entry, enum operation operation);

struct move {
	struct access entry;	       /* where it is */
	struct access landed;	       /* where it would be */
	const struct access *target;   /* the directory that it goes to */
	const struct access *replaced; /* or NULL */
	bool special;		       /* a symlink, FIFO or socket */
	bool link;		       /* it keeps its old name too */
	bool rename_in_place;	       /* a rename, not a link, within one directory */
};

bool decide_move(const struct move *move);

/* Where an answer cannot depend on which entry a name leads to, assignfs may take a shorter way. */

/* Whether having created an entry of directory can give more than the directory gives on any. */
bool decide_creators_gain(const struct tree *tree, const struct access *directory);

/* Whether the rights on each directory below top follow from its depth, whoever made it. */
bool decide_by_depth_alone(const struct tree *tree, const struct access *top, bool has_grace);

/* Whether whatever took the place of entry could be deleted too. */
bool decide_delete_any(const struct tree *tree, const struct access *entry);

/* Whether every entry of the directory from may be renamed to any name in the directory to. */
bool decide_move_any(const struct tree *tree, const struct access *from, const struct access *to,
		     bool exchange);
