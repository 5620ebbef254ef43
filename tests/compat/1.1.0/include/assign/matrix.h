// SPDX-License-Identifier: BSD-3-Clause
/* Rights and access matrices, as assign-matrix(7) describes them. */
#ifndef ASSIGN_MATRIX_H
#define ASSIGN_MATRIX_H

#ifdef __cplusplus
extern "C" {
#endif

/* A set of rights is an unsigned made of these bits. */
enum assign_right {
	ASSIGN_D = 1 << 0, /* delete the entry */
	ASSIGN_A = 1 << 1, /* alter its matrix, mode, owner and attributes */
	ASSIGN_U = 1 << 2, /* replace the file by a rename */
	ASSIGN_R = 1 << 3, /* read the file */
	ASSIGN_W = 1 << 4, /* write it */
	ASSIGN_E = 1 << 5, /* execute it */
	ASSIGN_C = 1 << 6, /* create files and directories in the directory */
	ASSIGN_F = 1 << 7, /* create files in it */
	ASSIGN_V = 1 << 8, /* hold a class on its entries */
	ASSIGN_X = 1 << 9,
	ASSIGN_Y = 1 << 10,
	ASSIGN_Z = 1 << 11,
};

/* The rights on an entry that come from holding V, X, Y and Z on its directory. */
struct assign_matrix {
	unsigned parts[4];
};

/* The attribute that holds an entry's matrix, as text. */
#define ASSIGN_MATRIX_XATTR "user.assign.matrix"

/* Room for any text that the functions below write, with its NUL. */
#define ASSIGN_RIGHTS_TEXT_SIZE 13
#define ASSIGN_MATRIX_TEXT_SIZE 53

/* Parse letters, in any case and order. Returns the set, or -EINVAL. */
int assign_rights_parse(const char *text);
/* Write the letters in the order DAURWECFVXYZ, and return text. */
char *assign_rights_format(unsigned rights, char text[ASSIGN_RIGHTS_TEXT_SIZE]);

/*
 * Parse "/v/x/y/z", whose trailing parts may be left out. Returns 0, -EINVAL for bad syntax, or
 * -EPERM for a matrix with neither D nor A, since nobody could ever remove its entry.
 */
int assign_matrix_parse(const char *text, struct assign_matrix *matrix);
/* Write all four parts, and return text. */
char *assign_matrix_format(const struct assign_matrix *matrix, char text[ASSIGN_MATRIX_TEXT_SIZE]);
/* The union of the parts for the classes in held, the rights on the entry's directory. */
unsigned assign_matrix_apply(const struct assign_matrix *matrix, unsigned held);

#ifdef __cplusplus
}
#endif
#endif
