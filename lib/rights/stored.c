// SPDX-License-Identifier: BSD-3-Clause
#include "rights/stored.h"

#include <stdio.h>
#include <string.h>
#include <sys/xattr.h>

#include "base/fd.h"

#define LONGEST 256

int stored_parse(const char *value, size_t length, struct assign_matrix *matrix)
{
	char text[LONGEST + 1];

	while (length && strchr(" \t\r\n", value[length - 1]))
		length--;
	if (!length || length > LONGEST || memchr(value, '\0', length))
		return -EINVAL;
	*(char *)mempcpy(text, value, length) = '\0';
	return assign_matrix_parse(text + strspn(text, " \t"), matrix);
}

int stored_get(int fd, struct assign_matrix *matrix)
{
	return stored_get_by_path(fd_name(fd).text, matrix);
}

int stored_get_by_path(const char *path, struct assign_matrix *matrix)
{
	char value[LONGEST];
	int length = or_errno(getxattr(path, ASSIGN_MATRIX_XATTR, value, sizeof(value)));

	if (length == -ENODATA)
		return 0;
	if (length >= 0 && stored_parse(value, (size_t)length, matrix) == 0)
		return 1;
	*matrix = (struct assign_matrix){ { 0 } };
	return length >= 0 || length == -ERANGE ? -EBADMSG : length;
}

int stored_write(int fd, const struct assign_matrix *matrix, int flags)
{
	return stored_write_by_path(fd_name(fd).text, matrix, flags);
}

int stored_write_by_path(const char *path, const struct assign_matrix *matrix, int flags)
{
	char text[ASSIGN_MATRIX_TEXT_SIZE];

	if (!matrix)
		return or_errno(removexattr(path, ASSIGN_MATRIX_XATTR));
	assign_matrix_format(matrix, text);
	return or_errno(setxattr(path, ASSIGN_MATRIX_XATTR, text, strlen(text), flags));
}

void stored_examine(const struct tree *tree, bool directory, int result,
		    struct examination *examination)
{
	if (result > 0)
		examination->origin = MATRIX_STORED;
	else if (result < 0)
		examination->origin = result == -EBADMSG ? MATRIX_DAMAGED : MATRIX_UNREADABLE;
	else
		examination->origin = MATRIX_DEFAULT;
	if (result == 0)
		examination->matrix = directory ? tree->directory : tree->file;
}

int examination_format(const struct examination *examination, char text[EXAMINE_SIZE])
{
	char matrix[ASSIGN_MATRIX_TEXT_SIZE], rights[ASSIGN_RIGHTS_TEXT_SIZE];

	return snprintf(text, EXAMINE_SIZE, "%d%d%s %s", examination->stored,
			(int)examination->origin, assign_rights_format(examination->rights, rights),
			assign_matrix_format(&examination->matrix, matrix));
}

int examination_parse(const char *text, struct examination *examination)
{
	const char *blank = strchr(text, ' ');
	int rights = blank && strspn(text, "0123") == 2 ?
			     rights_parse(text + 2, (size_t)(blank - text - 2)) :
			     -EINVAL;

	if (rights < 0)
		return rights;
	*examination = (struct examination){ .stored = text[0] == '1',
					     .origin = (enum matrix_origin)(text[1] - '0'),
					     .rights = (unsigned)rights };
	return examination->origin >= MATRIX_DAMAGED ?
		       0 :
		       assign_matrix_parse(blank + 1, &examination->matrix);
}
