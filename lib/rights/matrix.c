// SPDX-License-Identifier: BSD-3-Clause
/* Rights and matrices as text. */
#include <assign/matrix.h>

#include <errno.h>
#include <string.h>

#include "base/ascii.h"
#include "rights/rights.h"

/* In the order of enum assign_right. */
static const char letters[] = "DAURWECFVXYZ";

int rights_parse(const char *text, size_t length)
{
	int rights = 0;

	for (size_t i = 0; i < length; i++) {
		const char *letter = memchr(letters, ascii_upper(text[i]), sizeof(letters) - 1);

		if (!letter)
			return -EINVAL;
		rights |= 1 << (letter - letters);
	}
	return rights;
}

int assign_rights_parse(const char *text)
{
	return rights_parse(text, strlen(text));
}

char *assign_rights_format(unsigned rights, char text[ASSIGN_RIGHTS_TEXT_SIZE])
{
	char *next = text;

	for (unsigned i = 0; letters[i]; i++)
		if (rights & 1U << i)
			*next++ = letters[i];
	*next = '\0';
	return text;
}

int assign_matrix_parse(const char *text, struct assign_matrix *matrix)
{
	struct assign_matrix fresh = { { 0 } };

	if (*text != '/')
		return -EINVAL;
	for (size_t i = 0; i < 4 && *text; i++) {
		size_t length = strcspn(++text, "/");
		int part = rights_parse(text, length);

		if (part < 0)
			return part;
		fresh.parts[i] = (unsigned)part;
		text += length;
	}
	if (*text)
		return -EINVAL;
	if (!(assign_matrix_apply(&fresh, RIGHTS_CLASSES) & (ASSIGN_D | ASSIGN_A)))
		return -EPERM;
	*matrix = fresh;
	return 0;
}

char *assign_matrix_format(const struct assign_matrix *matrix, char text[ASSIGN_MATRIX_TEXT_SIZE])
{
	char *next = text;

	for (size_t i = 0; i < 4; i++) {
		*next++ = '/';
		next += strlen(assign_rights_format(matrix->parts[i], next));
	}
	return text;
}

unsigned assign_matrix_apply(const struct assign_matrix *matrix, unsigned held)
{
	unsigned rights = 0;

	for (unsigned i = 0; i < 4; i++)
		if (held & (unsigned)ASSIGN_V << i)
			rights |= matrix->parts[i];
	return rights;
}
