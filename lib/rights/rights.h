// SPDX-License-Identifier: BSD-3-Clause
/* The rights algebra: what holds on an entry, and what can enforce it. Pure. */
#pragma once

#include <assign/matrix.h>
#include <stdbool.h>
#include <stddef.h>

#define RIGHTS_CLASSES ((unsigned)(ASSIGN_V | ASSIGN_X | ASSIGN_Y | ASSIGN_Z))
#define RIGHTS_CREATE ((unsigned)(ASSIGN_C | ASSIGN_F))
#define RIGHTS_CONTENT ((unsigned)(ASSIGN_R | ASSIGN_W | ASSIGN_E))
#define RIGHTS_ON_FILE (RIGHTS_CONTENT | ASSIGN_D | ASSIGN_A | ASSIGN_U)
#define RIGHTS_ON_DIRECTORY (RIGHTS_CLASSES | RIGHTS_CREATE | ASSIGN_D | ASSIGN_A)
#define RIGHTS_ALL (RIGHTS_ON_FILE | RIGHTS_ON_DIRECTORY)

/* How the entries of a tree come by their matrices. */
struct tree {
	bool stored;			      /* a matrix tree */
	struct assign_matrix file, directory; /* for entries that store none */
};

extern const struct tree plain_tree;
/* A matrix tree with the original defaults. */
extern const struct tree matrix_tree;

enum method { METHOD_BIND, METHOD_ASSIGNFS, METHOD_LINK, METHOD_COUNT };

int rights_parse(const char *text, size_t length);

/*
 * Keep the letters that suit the kind of object, and add those that they include. Sets that were
 * completed so can be compared and intersected as plain bits.
 */
unsigned rights_complete(const struct tree *tree, bool directory, unsigned rights);
/* The rights on an entry, given those held on its directory. stored is NULL for the default. */
unsigned rights_on_entry(const struct tree *tree, unsigned held, bool directory,
			 const struct assign_matrix *stored);
/* The same down a relative path on which every entry has the default matrix. */
unsigned rights_down_path(const struct tree *tree, unsigned held, const char *path, bool directory);
/* The rights on an assigned object: what is asked, within what the path gives. */
unsigned rights_narrow(const struct tree *tree, bool directory, unsigned asked, unsigned given);

/* Whether rights withhold nothing that a link would give. */
bool rights_are_full(const struct tree *tree, bool directory, unsigned rights);
/* A bind mount where one is exact, else assignfs. */
enum method rights_choose_method(const struct tree *tree, bool directory, unsigned rights);
/* Whether a bind mount for these rights is read-only. */
bool rights_are_read_only(unsigned rights);
