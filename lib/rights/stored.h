// SPDX-License-Identifier: BSD-3-Clause
/* Matrices in extended attributes. The caller brings whatever privilege the file's mode needs. */
#pragma once

#include "rights/rights.h"

/*
 * Read the matrix of the object that fd holds. Returns 1, or 0 if it has none. After an error,
 * which is -EBADMSG for a damaged one, matrix is empty and so gives no rights. That goes for
 * -ENOTSUP too: a file server may have a matrix that its protocol cannot carry.
 */
int stored_get(int fd, struct assign_matrix *matrix);
/* Parse an attribute's value, which has no terminator and may have white space around it. */
int stored_parse(const char *value, size_t length, struct assign_matrix *matrix);
/* Store matrix; NULL goes back to the default. flags are those of setxattr(2). */
int stored_write(int fd, const struct assign_matrix *matrix, int flags);
/* The same two, for a process that has no /proc. */
int stored_get_by_path(const char *path, struct assign_matrix *matrix);
int stored_write_by_path(const char *path, const struct assign_matrix *matrix, int flags);

/*
 * Two attributes that only assignfs knows, for assignctl. The kernel has no rules of its own for
 * "system." names, so they work on symlinks and in sticky directories too.
 */
#define EXAMINE_XATTR "system.assign.examine"
#define ALTER_XATTR "system.assign.matrix"
#define EXAMINE_SIZE 96

enum matrix_origin { MATRIX_DEFAULT, MATRIX_STORED, MATRIX_DAMAGED, MATRIX_UNREADABLE };

struct examination {
	struct assign_matrix matrix;
	enum matrix_origin origin;
	bool stored; /* in a matrix tree */
	unsigned rights;
};

/* Complete matrix and origin, given what stored_get returned for that matrix. */
void stored_examine(const struct tree *tree, bool directory, int result,
		    struct examination *examination);
/* The value of EXAMINE_XATTR. Returns its length. */
int examination_format(const struct examination *examination, char text[EXAMINE_SIZE]);
int examination_parse(const char *text, struct examination *examination);
